# dosing(), which reads records in NONMEM's form.

#' Dosing records in NONMEM's form
#'
#' `dosing()` reads a table of records for the `events` of [ode_model()], as
#' NONMEM, Monolix and nlmixr2 keep them. The same table, or its observations
#' alone, can then be the `data` of [inverse_problem()], which by default groups
#' them by `ID`.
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
#' | `ADM` | Monolix's route, which stands for `CMT` if there is none |
#' | `RATE` | an infusion's rate, or 0; -1 to use `rate`, and -2 `duration` |
#' | `DUR`, `TINF` | the duration of an infusion, in place of its rate |
#' | `ADDL`, `II` | the number of further doses, and the interval between them |
#' | `SS` | 1 or 2 for a dose at steady state; 3 is 1, and 99 is 0 |
#' | `MDV` | 1 for a row whose response is not to be used |
#'
#' Without `EVID`, a row is a dose if it has an amount or is at steady state.
#' As in rxode2, `EVID = 5` replaces a compartment's amount by `AMT`, 6
#' multiplies it by `AMT`, and 7 is a dose that only `tad()` and `last_dose()`
#' see. RxODE's longer codes are read too, such as 101 for a bolus into the
#' first compartment, and a pair of 10101 for the start and the end of an
#' infusion. A negative `CMT` is refused. The `CMT` of an observation is not
#' read: the likelihood says what is observed, as in `ifelse(CMT == 2, C, E)`.
#'
#' The header may start with `#`. A row is left out, with a message, if it
#' starts with `#`, `@` or `;`, if a first column named `C` starts with `C`,
#' or if it repeats the header. Text such as `"BLQ"` may stand in any response
#' or amount that is not used.
#'
#' @section Times and people:
#' A clock time such as `8:30` becomes the hours since that person's first
#' record. A column `DATE` (month, day, year), `DAT1` (day, month, year), `DAT2`
#' or `DAT3` gives its day, and so does a numeric `DAY`. Results show those
#' hours, and a plain number in `newdata` is on the same scale. For where the
#' model starts, see `t0` in [ode_model()].
#'
#' By default all the rows with one `ID` are one person's, and are sorted by
#' time. With `order = "rows"`, each run of rows with one `ID` is another
#' person, as in NONMEM. The second person with the `ID` 7 has the label `"7
#' (2)"`.
#'
#' A person's clock may start again at a reset, or with a new value in a column
#' `OCC`, `OCCASION` or `PERIOD`. Each such *occasion* starts from the initial
#' values at its first record, and has that person's parameters. Results number
#' the occasions in a column `.occasion`, which `newdata` may have too.
#'
#' @section Order:
#' Records at one time happen in the order of their rows. So an observation
#' listed before a dose is a trough, and one listed after it sees the dose. As
#' in NONMEM, an observation comes before a further dose of `ADDL` at its time,
#' and after a bolus that a lag puts there. A prediction at the time of a dose
#' takes the place of any observation that the records have there. Otherwise it
#' is a trough, and under `SS` the trough of the steady state.
#'
#' @section Lag, bioavailability, duration and rate:
#' These may use whatever an equation may. A column has its value on the dose's
#' own record, and so does `AMT` or `last_dose()`. The further doses of `ADDL`
#' keep those values. If that cell is missing, the dose takes the value in force
#' at its time. The time and the states are those of each dose.
#'
#' Bioavailability multiplies the amount. So it shortens an infusion with a
#' given rate, and slows one with a given duration.
#'
#' @section Covariates:
#' Any formula may use a column of the records. If the data have that column too
#' and disagree with the records, eabf says so. Doses then keep their own
#' values, and all else uses the data's.
#'
#' @section Resets and steady states:
#' A reset puts every state back to its initial value, and cancels infusions,
#' lagged doses and the further doses of `ADDL`.
#'
#' `SS = 1` replaces the states by those that the dose would have left had it
#' been given every `II` for ever, and then gives it. It cancels what a reset
#' does, other drugs included. `SS = 2` cancels nothing, and adds that steady
#' state to each state that the dose reaches. That is exact if those states are
#' linear in the doses and have no baseline, and eabf warns if they are not.
#' With `AMT = 0`, `II = 0` and a `RATE`, the steady state is that of a constant
#' infusion, which then stops; bioavailability does not apply to it.
#'
#' The steady state is under error control like the rest of the solution. It is
#' found with covariates and forcings as they are at the record. It follows a
#' rhythm in `t` whose period is a number or a constant, if the doses and the
#' rhythm come round together within `r longest_cycle` intervals. Under any
#' other change with `t`, eabf warns, and takes every earlier interval to be
#' like the one after the record. A running total that no equation uses, such as
#' an area under the curve, keeps its value. If any other state never settles,
#' the model has no solution at those parameters.
#'
#' @section Where rxode2 differs:
#' On random tables, eabf and rxode2 5.0 agree but for these cases.
#'
#' * A reset or `SS = 1` does not cancel rxode2's doses that are still to come,
#'   and an infusion that it cuts short can leave negative amounts.
#' * rxode2 reads a dose's covariates from later rows too, for lagged doses and
#'   for those of `ADDL`.
#' * rxode2 gives `EVID` 5 and 6 the lag and the bioavailability of a dose.
#' * rxode2 has no solution for `SS = 2` with a rate and a bioavailability,
#'   or with a modelled duration. During an infusion, `SS = 2` can leave it with
#'   negative amounts.
#' * Under a bioavailability, rxode2 can give other amounts where two infusions
#'   into one compartment overlap at the same rate.
#'
#' @section The latest dose:
#' In a model's formulas, `tad(gut)` is the time since the latest dose arrived
#' in `gut`, after any lag. `last_dose(gut)` is the amount on its record.
#' Without a state they refer to the latest dose of all. Before the first dose,
#' `last_dose()` is 0, and `tad()` counts from the start or the latest reset.
#' For a transit model, set the bioavailability to 0 and write the input with
#' these. If that input is infinite where `tad()` is 0, guard it before the
#' first dose, as in `ifelse(last_dose() > 0, input, 0)`.
#'
#' @param records A data frame with a row for each record.
#' @param compartments The states that the numbers in `CMT` or `ADM` stand for,
#'   in order. By default they are in the order of the equations.
#' @param lag,bioavailability,duration,rate Lists named by compartment. Each
#'   element is a number or a one-sided formula. A `duration` applies to the
#'   doses with `RATE = -2`, and a `rate` to those with `RATE = -1`. If the
#'   records give neither rates nor durations, it applies to all of that
#'   compartment's doses.
#' @param order `"time"` or `"rows"`: see "Times and people" below.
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
