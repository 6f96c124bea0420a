library(testthat)
library(eabf)

test_check("eabf")
