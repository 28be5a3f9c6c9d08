"""What has nothing to do with epidemics: compiling, copying, threads, the versions of Mesa and users' code."""
