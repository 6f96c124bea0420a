# What kind each level of an ODE's ladder is. Levels count from 0. The first are
# any short cuts, then come the uniform meshes, and then the adaptive ones.

# The local tolerances of adaptive meshes. Half a decade apart, they let a fit
# spend most of its budget.
adaptive_tolerances <- c(outer(c(1, 0.3), 10^-(1:13)))

# Where an adaptive mesh starts until warm-up has shown that a looser one is
# safe. On an undamped wave, looser ones can fool the estimate.
usual_tolerance <- 3e-3

# The levels that can lead to another.
onward_fields <- c("after_miss", "after_failure", "after_stall", "if_stiff")

tolerances_between <- function(from, to) {
  adaptive_tolerances[
    adaptive_tolerances < 1.01 * from & adaptive_tolerances > 0.99 * to
  ]
}

# The longest step; infinite for an adaptive mesh with no `start`.
level_step <- function(ladder, level) {
  (ladder$step / 2^ladder$halvings)[level + 1]
}

# It is "" for any other kind of model.
level_stepper <- function(ladder, level) {
  if (is.null(ladder$steppers)) {
    return(character(length(level)))
  }
  ladder$steppers[ladder$stepper[level + 1] + 1]
}

is_stiff_level <- function(ladder, level) {
  startsWith(level_stepper(ladder, level), "stiff")
}

is_linear_level <- function(ladder, level) {
  level_stepper(ladder, level) == "linear"
}

is_exact_level <- function(ladder, level) {
  level == 0 & isTRUE(ladder$is_exact)
}

is_short_cut <- function(ladder, level) {
  level < ladder$short_cuts %||% 0
}

# The first adaptive level that is no short cut and has at most this tolerance.
# NA if there is none.
adaptive_level <- function(ladder, tolerance = usual_tolerance) {
  is_tight <- ladder$tolerance > 0 & ladder$tolerance < 1.01 * tolerance
  levels <- which(is_tight) - 1
  levels[!is_short_cut(ladder, levels)][1]
}

# Puts levels of a `stepper` before all the others. `own` says where they lead
# in the longer ladder.
with_short_cuts <- function(ladder, own, stepper) {
  count <- length(own$step)
  own$stepper <- rep(length(ladder$steppers), count)
  for (name in onward_fields) {
    ladder[[name]] <- ladder[[name]] + count * (ladder[[name]] >= 0)
  }
  ladder[names(own)] <- Map(c, own, ladder[names(own)])
  ladder$steppers <- c(ladder$steppers, stepper)
  for (name in c("last", "short_cuts", "usual_first", "entries")) {
    ladder[[name]] <- ladder[[name]] + count
  }
  ladder
}
