library(testthat)
library(epijump)

test_check("epijump")
