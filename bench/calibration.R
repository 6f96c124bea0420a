# Simulation-based calibration with groups, doses and correlated noise.

source("bench/common.R")
source("tests/testthat/helper-calibration.R")

ranks <- calibration_ranks(1000, seed = 2)
publish("calibration", data.frame(
  parameter = colnames(ranks),
  "ranks in each tenth" = apply(
    ranks, 2, function(rank) toString(tabulate(rank %/% 10 + 1, 10))
  ),
  p = figure(rank_p_values(ranks, 10), 2), check.names = FALSE
))
