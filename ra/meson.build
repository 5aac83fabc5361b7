hana_dep = dependency('boost', include_type: 'system')
ra_dep = declare_dependency(include_directories: root, dependencies: hana_dep)
