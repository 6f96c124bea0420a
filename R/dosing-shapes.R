# The columns that make a dose an infusion, repeat it, or put it at steady
# state. A table of events and a table of records have the same ones.

shape_columns <- list(
  rate = "rate", duration = c("dur", "duration", "tinf"), interval = "ii",
  repeats = "addl", steady = "ss"
)

# As kModelled in src/model/ode/schedule.hpp, and as NONMEM's RATE asks for it.
modelled <- -1
modelled_rate_code <- -1
modelled_duration_code <- -2
modelled_codes <- c(modelled_rate_code, modelled_duration_code)

# Each of those for each row; zero where the row is not a dose.
read_dose_shapes <- function(table, amount, is_dose, name, t0) {
  columns <- lapply(shape_columns, column_like, table = table, name = name)
  shapes <- Map(function(column, field) {
    unit <- if (field %in% c("duration", "interval")) t0
    numbers_in(table, column, name, unit) * is_dose
  }, columns, names(columns))
  check <- function(field, bad, problem, kind = "data") {
    check_rows(bad, table, columns[[field]], name, problem, kind)
  }
  check_dose_codes(shapes, check)
  shapes$steady[shapes$steady %in% not_steady] <- 0
  # NONMEM's SS = 3 only starts its search for that of SS = 1 elsewhere.
  shapes$steady[shapes$steady == 3] <- 1
  # rxode2 takes the codes in either column.
  is_coded <- shapes$duration < 0 & shapes$rate == 0
  shapes$rate[is_coded] <- shapes$duration[is_coded]
  shapes$duration <- pmax(shapes$duration, 0)
  check_dose_combinations(shapes, amount, check)
  shapes$duration[shapes$rate != 0] <- 0
  shapes$duration[shapes$rate == modelled_duration_code] <- modelled
  shapes$rate[shapes$rate == modelled_duration_code] <- 0
  shapes
}

check_dose_codes <- function(shapes, check) {
  check(
    "rate", shapes$rate < 0 & !shapes$rate %in% modelled_codes,
    "That code is not supported. Give the rate, or -1 for a rate and -2 for a
     duration that dosing() models.", "unsupported"
  )
  check(
    "steady", !shapes$steady %in% c(not_steady, 1:3),
    "That code is not supported. It may be 0, 1 or 2.", "unsupported"
  )
  check(
    "repeats", shapes$repeats < 0 | shapes$repeats != round(shapes$repeats),
    "It must be a whole number of further doses, zero or more."
  )
  check(
    "duration", shapes$duration < 0 & !shapes$duration %in% modelled_codes,
    "A duration cannot be negative."
  )
  check("interval", shapes$interval < 0, "An interval cannot be negative.")
}

check_dose_combinations <- function(shapes, amount, check) {
  rate <- shapes$rate
  # Tables often hold both, each rounded to a few digits.
  disagree <- abs(rate * shapes$duration - amount) > 1e-3 * abs(amount)
  check(
    "duration", shapes$duration > 0 & rate != 0 & disagree,
    "The row also has a rate, and the two do not give its amount. Give one."
  )
  check("rate", rate > 0 & amount < 0, "Its amount is negative.")
  has_none <- shapes$interval == 0
  check(
    "repeats", shapes$repeats > 0 & has_none,
    "Further doses need their interval, in a column II."
  )
  check(
    "steady", shapes$steady > 0 & has_none &
      !(amount == 0 & (rate > 0 | rate == modelled_rate_code)),
    "A steady state needs its interval, in a column II. For a constant
     infusion, give a rate and an amount of 0."
  )
}

# `has_term` says for each event whether the model gives it a duration, and a
# rate.
check_modelled_infusions <- function(events, has_term, table, name) {
  column <- column_like(table, "rate", name) %||%
    column_like(table, shape_columns$duration, name)
  for (k in 1:2) {
    term <- c("duration", "rate")[k]
    check_rows(
      events[[term]] == modelled & !has_term[[k]], table, column, name,
      paste0(
        "That asks for a modelled ", term, ". Give one for its compartment, ",
        "in the `", term, "` of dosing()."
      )
    )
  }
}

remark_on_shapes <- function(table, is_dose, name) {
  columns <- unlist(
    lapply(shape_columns, column_like, table = table, name = name)
  )
  for (column in columns) {
    row <- which(
      !is_dose & numbers_in(table, column, name, table[[column]][1]) != 0
    )
    # Records often repeat a dose's interval in the rows that follow it.
    if (name == "events" && length(row) > 0) {
      warn_eabf("ignored", "Column {.field {column}} of {.arg events} has no
        effect in row {rownames(table)[row[1]]}, whose method is not \"add\".")
    }
  }
  repeating <- intersect(c("interval", "repeats", "steady"), names(columns))
  if (identical(repeating, "interval") &&
    any(table[[columns[["interval"]]]] != 0, na.rm = TRUE)) {
    warn_eabf("ignored", c(
      "Column {.field {columns[['interval']]}} of {.arg {name}} has no effect.",
      i = "Give the number of further doses in {.field addl}, or ask for a
           steady state in {.field ss}."
    ))
  }
}
