load_compiled("bench/peers/floor.cpp")

# A function that evaluates the hand-written posterior at each column of `pars`.
floor_evaluator <- function(name, problem, pars) {
  number <- match(
    name, c("logistic", "flu", "lynx_hare", "one_compartment", "theoph")
  )
  design <- problem$bound$design
  step <- eabf:::first_step(problem$bound$core, error_control(), "sample")
  steps <- ceiling(pmax(diff(c(0, design$time)), 0) / step - 1e-9)
  responses <- lapply(
    problem$terms,
    function(term) if (term$family == "dlnorm") log(term$y) else term$y
  )
  columns <- c(
    design$time, steps, unlist(responses), design$table$Dose, design$time
  )
  sizes <- as.integer(c(number, length(steps), dim(pars)))
  function() {
    .C("floor_densities", sizes, columns, pars, out = numeric(ncol(pars)))$out
  }
}
