# Advice on tables: their form, their text, their labels and their times.

follow_advice(
  x_log_lik(ts(decayed())),
  "Convert a time series with" = with(list(x = ts(decayed())), x_log_lik(
    data.frame(time = c(time(x)), x), x ~ dnorm(X, 1)
  )),
  answer = exact_fit()
)
follow_advice(
  x_log_lik(as.matrix(x_data())),
  "Convert a matrix" = x_log_lik(as.data.frame(as.matrix(x_data()))),
  answer = exact_fit()
)
follow_advice(
  x_log_lik(as.list(x_data())),
  "Convert a list" = x_log_lik(as.data.frame(as.list(x_data()))),
  answer = exact_fit()
)

# The data as a file, with lines `above` them.
written <- function(..., above = NULL, data = x_data()) {
  path <- tempfile(fileext = ".csv")
  lines <- utils::capture.output(
    utils::write.table(data, ..., row.names = FALSE, quote = FALSE)
  )
  writeLines(c(above, lines), path)
  path
}
from_file <- function(path, read = read.csv, ...) x_log_lik(read(path, ...))

follow_advice(
  x_log_lik(written(sep = ",")),
  "If that is a file" = from_file(written(sep = ",")), answer = exact_fit()
)
follow_advice(
  from_file(written(sep = ";")),
  "or with sep = ;" = from_file(written(sep = ";"), sep = ";"),
  "read it with read.csv2()" =
    from_file(written(sep = ";", dec = ","), read.csv2),
  answer = exact_fit()
)
follow_advice(
  from_file(written(sep = ";", dec = ",")),
  "Try read.csv2()" = from_file(written(sep = ";", dec = ","), read.csv2),
  "or give sep" =
    from_file(written(sep = ";", dec = ","), sep = ";", dec = ","),
  answer = exact_fit()
)
follow_advice(
  from_file(written(sep = "\t")),
  "read.delim()" = from_file(written(sep = "\t"), read.delim),
  "with sep = \\t" = from_file(written(sep = "\t"), sep = "\t"),
  answer = exact_fit()
)
follow_advice(
  from_file(written(sep = "|")),
  "with sep = |" = from_file(written(sep = "|"), sep = "|"),
  answer = exact_fit()
)
follow_advice(
  from_file(written(sep = ","), read.delim),
  "read it with read.csv()" = from_file(written(sep = ",")),
  "with sep = ," = from_file(written(sep = ","), read.delim, sep = ","),
  answer = exact_fit()
)
follow_advice(
  from_file(written()),
  "read.table(header = TRUE)" = from_file(written(), read.table, header = TRUE),
  answer = exact_fit()
)
follow_advice(
  from_file(written(sep = ",", above = "Study,7")),
  "and skip any lines" =
    from_file(written(sep = ",", above = "Study,7"), header = TRUE, skip = 1),
  answer = exact_fit()
)
marked <- written(sep = ",")
writeBin(c(as.raw(c(0xef, 0xbb, 0xbf)), readBin(marked, "raw", 999)), marked)
follow_advice(
  x_log_lik(stats::setNames(x_data(), c("X.U.FEFF.time", "y"))),
  "fileEncoding = UTF-8-BOM" = from_file(marked, fileEncoding = "UTF-8-BOM"),
  answer = exact_fit()
)

follow_advice(
  x_log_lik(x_data(y = factor(decayed()))),
  "as.numeric(as.character(x))" =
    x_log_lik(x_data(y = as.numeric(as.character(factor(decayed()))))),
  answer = exact_fit()
)
totalled <- x_data(time = c(1:3, "Total"), y = c(decayed(), 12))
follow_advice(
  x_log_lik(totalled),
  "remove it and read the file again" =
    from_file(written(sep = ",", data = totalled[1:3, ])),
  answer = exact_fit()
)
follow_advice(
  x_log_lik(x_data(y = c(decayed(1:2), "<3"))),
  "put the limit in the column" = x_log_lik(
    x_data(y = c(decayed(1:2), 3)), y ~ dnorm(X, 1, censored_below = 3)
  ),
  answer = exact_fit(2) + pnorm(3, decayed(3), log.p = TRUE)
)
follow_advice(
  from_file(written(sep = ";", dec = ","), sep = ";"),
  "read the file with dec = ," =
    from_file(written(sep = ";", dec = ","), sep = ";", dec = ","),
  answer = exact_fit()
)
follow_advice(
  x_at(x_decay(), data.frame(time = c("1", "1,000"))),
  "it separates thousands, remove it" = x_at(x_decay(), c(1, 1000)),
  answer = decayed(c(1, 1000))
)
gappy <- written(sep = ",", data = x_data(y = c(decayed(1:2), "lost")))
follow_advice(
  from_file(gappy),
  "Correct it" = x_log_lik(x_data()),
  "as missing with na.strings" =
    despite("Leaving out 1", from_file(gappy, na.strings = "lost")),
  answer = list(exact_fit(3), exact_fit(2))
)
sexes <- x_data(sex = c("M", "F", "M"), y = decayed() + c(1, 0, 1))
follow_advice(
  x_log_lik(sexes, y ~ dnorm(X + sex, 1)),
  "If it holds labels" = x_log_lik(sexes, y ~ dnorm(X + (sex == "M"), 1)),
  answer = exact_fit()
)
day0 <- as.Date("2020-02-01")
dates <- c("02/02/2020", "03/02/2020", "04/02/2020")
follow_advice(
  x_at(x_decay(t0 = day0), dates),
  "Convert dates with as.Date()" =
    x_at(x_decay(t0 = day0), as.Date(dates, format = "%d/%m/%Y")),
  answer = decayed()
)
noon <- as.POSIXct("2020-02-01 12:00", "America/New_York")
follow_advice(
  x_at(x_decay(t0 = noon), "2020-02-02 18:00"),
  "Convert date-times with as.POSIXct()" = x_at(x_decay(t0 = noon), as.POSIXct(
    "2020-02-02 18:00", format = "%Y-%m-%d %H:%M", tz = "America/New_York"
  )),
  answer = decayed(1.25)
)
follow_advice(
  x_at(x_decay(), c("0:30", "26:15")),
  "Write clock times as numbers" = x_at(x_decay(), c(0.5, 26.25)),
  answer = decayed(c(0.5, 26.25))
)

minutes <- as.difftime(c(60, 120, 180), units = "mins")
follow_advice(
  x_at(x_decay(), minutes),
  "time_column:: Give both in the same class" =
    x_at(x_decay(), as.numeric(minutes, units = "hours")),
  "rates are per hour" =
    x_at(x_decay(t0 = as.difftime(0, units = "hours")), minutes),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), day0 + 1:3),
  "With a date for t0" = x_at(x_decay(t0 = day0), day0 + 1:3),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), noon + 3600 * 1:3),
  "With a date-time for t0" = x_at(x_decay(t0 = noon), noon + 3600 * 1:3),
  answer = decayed(1:3 / 24)
)
follow_advice(
  x_at(x_decay(t0 = noon), day0 + 1:3),
  "as.POSIXct(format(x), tz" = x_at(
    x_decay(t0 = noon), as.POSIXct(format(day0 + 1:3), tz = "America/New_York")
  ),
  answer = decayed(1:3 - 0.5)
)
follow_advice(
  x_at(x_decay(t0 = noon), as.POSIXct("2020-02-02 12:00", "UTC")),
  "Give both the same tz" = x_at(
    x_decay(t0 = noon), as.POSIXct("2020-02-02 12:00", "America/New_York")
  ),
  answer = decayed(1)
)
spring <- as.POSIXct(paste0("2020-03-", 7:10), "America/New_York")
follow_advice(
  x_at(x_decay(t0 = spring[1]), spring[-1]),
  "give t0 as a Date" = x_at(x_decay(t0 = as.Date("2020-03-07")), spring[-1]),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), units::as_units(60 * 1:3, "min")),
  "Give t0 with units" = x_at(
    x_decay(t0 = units::as_units(0, "h")), units::as_units(60 * 1:3, "min")
  ),
  "t0 and all times as difftimes" =
    x_at(x_decay(t0 = as.difftime(0, units = "hours")), minutes),
  answer = decayed(), needs = "units"
)
follow_advice(
  x_at(x_decay(), -1:1),
  "Give an earlier t0" = x_at(x_decay(t0 = -2), -1:1), answer = decayed()
)
follow_advice(
  x_at(x_decay(), ts(c(7, 5, 9))),
  "For its own times" = x_at(x_decay(), time(ts(c(7, 5, 9)))),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), data.frame(time = 1:3, X = 0)),
  "Rename or remove that column" =
    x_at(x_decay(), data.frame(time = 1:3, seen = 0)),
  "rename the output" = solve_model(
    ode_model(d(A) ~ -A / 2, init = c(A = 10)), NULL,
    data.frame(time = 1:3, X = 0)
  )$A,
  answer = decayed()
)

# Each group has its own rate, which is 0.5 times the one given.
by_label <- function(id, ...) {
  x_log_lik(
    x_data(id = id), priors = r[id] ~ dexp(1), pars = c(...), group = "id",
    model = x_model(d(X) ~ -k * r * X)
  )
}
follow_advice(
  by_label(c("a", "A", "a")),
  "remark_on_label_case:: spell them alike" = by_label("a", "r[a]" = 1),
  answer = exact_fit()
)
follow_advice(
  by_label(c("a", "a", "a ")),
  "different groups, rename one" =
    by_label(c("a", "a", "b"), "r[a]" = 1, "r[b]" = 2),
  answer = exact_fit(2) + dnorm(decayed(3), decayed(6), log = TRUE)
)
summed <- x_data(time = c(1:3, 3), y = c(decayed(), 12), site = c(1:3, "total"))
follow_advice(
  x_log_lik(summed),
  "If it is not one, remove it" = x_log_lik(summed[1:3, ]), answer = exact_fit()
)
follow_advice(
  x_log_lik(x_data(y = c(decayed(1:2), 0), MDV = c(0, 0, 1))),
  "Set the response to NA" = despite(
    "Leaving out", x_log_lik(x_data(y = c(decayed(1:2), NA), MDV = c(0, 0, 1)))
  ),
  answer = exact_fit(2)
)
zero <- x_data(y = c(decayed(1:2), 0))
follow_advice(
  x_log_lik(zero, y ~ dlnorm(log(X), 1)),
  "For values too low to measure" =
    x_log_lik(zero, y ~ dlnorm(log(X), 1, censored_below = 1)),
  answer = exact_fit(2) - sum(log(decayed(1:2))) +
    plnorm(1, log(decayed(3)), log.p = TRUE)
)

# X gains the forcing u.
forced <- function(u, at = 1:3, ...) {
  x_at(x_model(d(X) ~ u, forcings = list(u = u), init = c(X = 0)), at, ...)
}
ramp <- data.frame(time = c(0, 3), value = c(0, 6))
follow_advice(
  forced(forcing(ts(cbind(a = c(0, 3), b = c(0, 6)), 0, deltat = 3))),
  "To use them, give" = forced(
    data.frame(time = c(time(ts(1:2, 0, deltat = 3))), value = c(0, 6))
  ),
  answer = (1:3)^2
)
follow_advice(
  forced(data.frame(rain = c(0, 6), day = c(0, 3))),
  "name them time and value" = forced(ramp[2:1]), answer = (1:3)^2
)
follow_advice(
  forced(data.frame(time = c(0, 1, 1, 3), value = c(0, 2, 5, 5))),
  "give the second a slightly later time" =
    forced(data.frame(time = c(0, 1, 1 + 1e-9, 3), value = c(0, 2, 5, 5))),
  "keep only the second, and use forcing(table, step)" =
    forced(forcing(data.frame(time = c(0, 1, 3), value = c(0, 5, 5)), "step")),
  answer = list(c(1, 6, 11), c(0, 5, 10))
)
follow_advice(
  forced(ramp / 3),
  "Add rows for the missing times" = forced(rbind(ramp / 3, ramp[2, ])),
  answer = (1:3)^2
)
settled <- function(u) {
  x_at(x_model(d(X) ~ u - k * X, forcings = list(u = u)), Inf)
}
follow_advice(
  settled(ramp),
  "For a steady state, give a step" = settled(forcing(ramp, "step")),
  answer = 12
)

two <- data.frame(time = 1, id = c("a", "b"))
dosed <- function(events, at = two, group = "id") {
  x_at(x_decay(events = events, init = c(X = 0)), at, group = group)
}
follow_advice(
  dosed(x_events(id = c("a", "b"), value = 1:2), group = NULL),
  "Name it as group if" = dosed(x_events(id = c("a", "b"), value = 1:2)),
  "subjects apart, or remove it" = dosed(x_events(value = 1:2), group = NULL),
  answer = list(decayed(1, 1:2), decayed(1, c(3, 3)))
)
follow_advice(
  dosed(x_events(subject = "a")),
  "tells the groups apart, rename it" =
    despite("no rows for b", dosed(x_events(id = "a"))),
  "remark_on_shared_table:: Otherwise drop it" = dosed(x_events()),
  answer = list(decayed(1, c(10, 0)), decayed(c(1, 1)))
)
follow_advice(
  dosed(x_events(id = c("a", "B"))),
  "case and spaces count" = dosed(x_events(id = c("a", "b"))),
  "an event that adds 0" = dosed(x_events(id = c("a", "b"), value = c(10, 0))),
  answer = list(decayed(c(1, 1)), decayed(1, c(10, 0)))
)
dosed_fit <- function(id, y = decayed()) {
  model <- x_decay(events = x_events(id = id), init = c(X = 0))
  x_log_lik(x_data(id = c("a", "a", "b"), y = y), model = model, group = "id")
}
follow_advice(
  dosed_fit(c("a", "c")),
  "Check the spelling" = dosed_fit(c("a", "b")),
  "remove the rows of absent groups" =
    despite("no rows for b", dosed_fit("a", c(decayed(1:2), 0))),
  answer = exact_fit()
)

# The log likelihood of what X gains, as it rises at the rate 0.5.
gains <- function(data, likelihood = y ~ dnorm(diff(X), 1), ...) {
  x_log_lik(data, likelihood, model = x_model(d(X) ~ k, ...))
}
weekly <- x_data(time = c(21, 28, 35), y = 3.5, width = 7)
follow_advice(
  gains(weekly),
  "another window, state it" = gains(weekly, y ~ dnorm(diff(X, over = 7), 1)),
  "add an earlier row with a missing" =
    despite("Leaving out", gains(rbind(c(14, NA, 7), weekly))),
  answer = exact_fit()
)
early <- x_data(time = c(0, 7, 14), y = 3.5)
follow_advice(
  gains(early, y ~ dnorm(diff(X, over = 7), 1)),
  "Start the model earlier" =
    gains(early, y ~ dnorm(diff(X, over = 7), 1), t0 = -7),
  "stated_starts:: leave the row out" =
    gains(early[-1, ], y ~ dnorm(diff(X, over = 7), 1)),
  answer = list(exact_fit(3), exact_fit(2))
)
follow_advice(
  gains(weekly, y ~ dnorm(diff(X, over = 1 * width), 1)),
  "a constant or the name of one column" =
    gains(weekly, y ~ dnorm(diff(X, over = width), 1)),
  answer = exact_fit()
)
follow_advice(
  x_of(d(X) ~ diff(X)),
  "belongs in the likelihood of an ODE or a PDE" =
    gains(weekly, y ~ dnorm(diff(X, over = 7), 1)),
  answer = exact_fit()
)
