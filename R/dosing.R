#' Dosing records in NONMEM's form
#'
#' `dosing()` reads a table of records for the `events` of [ode_model()]. The
#' same table can then be the `data` of [inverse_problem()], which takes only
#' its observations, and by default groups them by `ID`.
#'
#' @section Columns:
#' Names may be in either letter case. `"."` is a missing value, and counts as
#' zero in every column below but `TIME` and the `AMT` of a dose.
#'
#' | column | meaning |
#' |---|---|
#' | `TIME` | the time of the record |
#' | `EVID` | 0 observation, 1 dose, 2 other, 3 reset, 4 reset and dose |
#' | `AMT` | the amount of a dose |
#' | `CMT` | the compartment of a dose, by number or name; 1 by default |
#' | `RATE` | the rate of an infusion; 0 for a bolus; -2 to use `duration` |
#' | `DUR` | the duration of an infusion, in place of its rate |
#' | `ADDL`, `II` | the number of further doses, and the interval between them |
#' | `SS` | 1 or 2 for a dose at steady state |
#' | `MDV` | 1 for a row whose response is not to be used |
#'
#' Without `EVID`, a row is a dose if it has an amount or is at steady state.
#' Other codes, such as `EVID = 5`, `RATE = -1` or a negative `CMT`, are
#' refused. The `CMT` of an observation is not read: the likelihood says what is
#' observed, as in `ifelse(CMT == 2, C, E)`.
#'
#' @section Order:
#' Records at one time happen in the order of their rows. So an observation
#' listed before a dose is a trough, and one listed after it sees the dose. A
#' dose that has no row of its own, because `ADDL` or a lag puts it there, comes
#' after the observations at its time. That is `recsort = 2` in mrgsolve. A
#' prediction at the time of a dose takes the place of any observation that the
#' records have there. Otherwise it is a trough, and under `SS` the trough of
#' the steady state.
#'
#' @section Lag, bioavailability and duration:
#' These may use whatever an equation may, and are evaluated at the time of each
#' dose. Bioavailability multiplies the amount. So it shortens an infusion with
#' a given rate, and slows one with a given duration.
#'
#' @section Resets and steady states:
#' A reset puts every state back to its initial value, and cancels infusions,
#' lagged doses and the further doses of `ADDL`. Time must run on through a
#' reset; it cannot start again from zero.
#'
#' `SS = 1` replaces the states by those that the dose would have left had it
#' been given every `II` for ever, and then gives it. It cancels what a reset
#' does. `SS = 2` adds those states to the present ones and cancels nothing,
#' which is exact for a linear model that starts empty. With `AMT = 0`, `II = 0`
#' and a `RATE`, the steady state is that of a constant infusion, which then
#' stops; bioavailability does not apply to it.
#'
#' The steady state is under error control like the rest of the solution. It is
#' found with covariates and forcings as they are at the record, and with `t`
#' running over the interval that follows it. A running total that no equation
#' uses, such as an area under the curve, keeps its value. If any other state
#' never settles, the model has no solution at those parameters.
#'
#' @section The latest dose:
#' In a model's formulas, `tad(gut)` is the time since the latest dose arrived
#' in `gut`, after any lag. `last_dose(gut)` is the amount on its record.
#' Without a state they refer to the latest dose of all. Before the first dose,
#' `last_dose()` is 0, and `tad()` counts from `t0` or the latest reset. For a
#' transit model, set the bioavailability to 0 and write the input with these.
#'
#' @param records A data frame with a row for each record.
#' @param compartments The states that the numbers in `CMT` stand for, in order.
#'   By default they are in the order of the equations.
#' @param lag,bioavailability,duration Lists named by compartment. Each element
#'   is a number or a one-sided formula. A `duration` applies to the doses with
#'   `RATE = -2`, or to all of that compartment's if the records give neither
#'   rates nor durations.
#' @return An object of class `eabf_dosing`.
#' @seealso `vignette("dosing")`.
#' @export
#' @examples
#' records <- data.frame(
#'   TIME = c(0, 0, 2, 12), EVID = c(1, 0, 0, 0), AMT = c(100, 0, 0, 0),
#'   II = c(12, 0, 0, 0), SS = c(1, 0, 0, 0)
#' )
#' oral <- ode_model(
#'   d(gut) ~ -ka * gut, d(central) ~ ka * gut - k * central,
#'   init = c(gut = 0, central = 0),
#'   events = dosing(records, lag = list(gut = ~tlag))
#' )
#' solve_model(oral, c(ka = 1, k = 0.1, tlag = 0.5), records)
dosing <- function(records, compartments = NULL, lag = NULL,
                   bioavailability = NULL, duration = NULL, rate = NULL,
                   order = c("time", "rows")) {
  records <- drop_empty_rows(clean_records(as_plain_table(records), "records"))
  check_that(
    compartments, function(x) is.null(x) || (is.character(x) && !anyNA(x)),
    "the names of states"
  )
  terms <- list(
    lag = lag, bioavailability = bioavailability, duration = duration,
    rate = rate
  )
  terms <- Map(read_dose_terms, terms, names(terms))
  time <- required_column(records, "time")
  placed <- place_records(records, check_choice(order, c("time", "rows")))
  records <- unpack_codes(placed$records, compartments)
  # The model will read them again, in its own unit of time.
  read_record_codes(records, get_column(records, time, "records")[1])
  if (!is.null(compartments)) record_compartments(records, compartments)
  structure(
    list(
      records = records, compartments = compartments, terms = terms,
      reading = placed$reading
    ),
    class = "eabf_dosing"
  )
}

read_dose_terms <- function(terms, name) {
  check_that(
    terms, function(x) is.null(x) || is.numeric(x) || rlang::is_bare_list(x),
    "a list named by compartment, such as list(gut = ~x)", name
  )
  labels <- check_unique_names(terms, name)
  stats::setNames(
    Map(number_or_formula, as.list(terms), paste0(name, "$", labels)[
      seq_along(labels)
    ]),
    labels
  )
}

#' @export
print.eabf_dosing <- function(x, ...) {
  warn_unused_dots(...)
  kinds <- record_kinds(x$records, "records")
  say("<eabf dosing> ", cli::pluralize(
    "{length(kinds)} record{?s}, of which {sum(kinds %in% dose_kinds)} {?is a
     dose/are doses}"
  ))
  say_dose_terms(x$terms)
  invisible(x)
}

say_dose_terms <- function(terms) {
  for (name in names(terms)[lengths(terms) > 0]) {
    say(name, ": ", settings_text(terms[[name]]), indent = 2)
  }
}
