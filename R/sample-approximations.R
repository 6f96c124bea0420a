# Normal approximations to the latent parameters, given the searched ones.

approximate_modes <- function(block, runner) {
  block
}

# The log density that the survey draws from, at each column of free `points`.
surveyed_heights <- function(block, runner, points) {
  spec <- posterior_spec(runner$problem, runner$control, block$tuning)
  free_log_density(spec, runner$problem$coordinates, points)
}
