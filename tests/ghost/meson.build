subdir('report')
subdir('pluscal')
