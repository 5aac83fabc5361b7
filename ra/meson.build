ra_dep = declare_dependency(include_directories: root, dependencies: hana_dep)
