# Reads the list of priors, each by the form of its left side.

# A prior or a statement for each name. They may use the parameters of the
# `others` too.
read_priors <- function(priors, model, others = list()) {
  formulas <- lapply(
    as_formula_list(priors, "list(k ~ dgamma(2, 1))"), bare_formula
  )
  check_limit(length(formulas), "parameters")
  constants <- model$constants
  subjects <- lapply(formulas, function(formula) {
    if (is_process_prior(formula)) {
      process_subject(formula, model)
    } else if (is_vector_prior(formula, constants)) {
      vector_subject(formula, constants)
    } else {
      prior_subject(formula)
    }
  })
  all <- check_prior_names(subjects)
  shapes <- prior_shapes(c(
    unlist(lapply(subjects, subject_elements), recursive = FALSE),
    others[!names(others) %in% all]
  ))
  prepare <- function(expr) {
    write_out_vectors(with_model_dates(call("~", 0, expr), model)[[3]], shapes)
  }
  read <- function(call, subject, source) {
    read_statement(call, subject, source, constants, c(all, names(others)))
  }
  each <- Map(function(formula, subject) {
    if (!is.null(subject$process)) {
      return(read_process_prior(formula, subject, prepare, constants, read))
    }
    call <- prepare(formula[[3]])
    if (!is.null(subject$base)) {
      return(read_vector_prior(formula, call, subject, constants, read))
    }
    source <- code_text(with_model_dates(formula, model))
    rep(list(read(call, subject, source)), length(subject$names))
  }, formulas, subjects)
  stats::setNames(unlist(each, recursive = FALSE), all)
}

check_prior_names <- function(subjects) {
  all <- unlist(lapply(subjects, `[[`, "names"))
  is_function <- !vapply(subjects, function(x) is.null(x$process), TRUE)
  bases <- function(own) unique(unlist(lapply(own, `[[`, "base")))
  taken <- c(all, bases(subjects[is_function]), bases(subjects[!is_function]))
  if (anyDuplicated(taken)) {
    abort_eabf("prior", "{.code {taken[anyDuplicated(taken)]}} has two priors.")
  }
  if ("t" %in% taken) {
    abort_eabf("prior", "{.code t} is the time, and cannot have a prior.")
  }
  all
}
