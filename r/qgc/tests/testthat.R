library(testthat)
library(qgc)
test_check("qgc")
