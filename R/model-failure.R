# Words for a failure in the equation of one state, in any model that has such.

equation_failures <- c(
  initial_value = "has no finite value at",
  undefined = "has a derivative that is not a number near",
  negative_root = "needs a root of a negative number from about",
  unbounded = "changes without bound near",
  too_fast = "changes too fast to follow from about"
)

# `what` befell the state, and `equation` is the text of its derivative.
describe_equation_failure <- function(
    model, failure, what = equation_failures[[failure$cause]],
    equation = NULL) {
  state <- model$states[failure$state]
  base <- base_name(state, model$state_shapes)
  if (failure$cause == "initial_value") {
    equation <- paste0("`", initial_text(base, model$init[[base]]), "`")
  }
  paste0(
    "`", state, "` ", what, failure$when, ", in ",
    equation %||% paste0("`", code_text(model$derivatives[[base]]), "`"), "."
  )
}
