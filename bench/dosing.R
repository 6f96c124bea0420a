# Seeded random tables of records, solved by eabf and by rxode2. Each difference
# must be of a kind that ?dosing explains. Then every table of doses in
# nlmixr2data is read as it comes.

source("bench/common.R")
source("bench/peers/conda.R")
source("tests/testthat/helper-dosing.R")
options(eabf.backend = "interpreter")

run_rxode2 <- conda_peer("rxode2", "r-rxode2 r-nlmixr2data c-compiler")

with_rxode2 <- function(tables) {
  paths <- c(tempfile(), tempfile())
  saveRDS(tables, paths[1])
  run_rxode2("bench/peers/rxode2.R", paths)
  readRDS(paths[2])
}

# The model of bench/peers/rxode2.R, at each sample.
with_eabf <- function(records) {
  suppressMessages(suppressWarnings({
    model <- ode_model(
      d(gut) ~ -1.1 * gut, d(central) ~ 1.1 * gut - 0.15 * central,
      init = c(gut = 0, central = 0),
      events = dosing(
        records,
        lag = list(gut = ~LAG),
        bioavailability = list(gut = ~SHARE, central = 0.8),
        duration = c(gut = 2.5, central = 3.5), rate = c(gut = 40, central = 30)
      )
    )
    solved <- solve_model(model, NULL, records)
  }))
  solved$central[records[[grep("^evid$", names(records), TRUE)]] == 0]
}

# Up to four doses or other events, and eight samples at other times.
random_occasion <- function() {
  n <- sample(4, 1)
  pick <- function(...) sample(c(...), n, replace = TRUE)
  events <- data.frame(
    TIME = c(0, sort(sample(40, n - 1))), EVID = pick(rep(1, 12), 3:6),
    AMT = pick(50, 100, 250), CMT = pick(1, 2),
    RATE = pick(0, 0, 0, 20, 80, -1, -2), II = pick(6, 12, 24),
    ADDL = pick(0, 0, 0, 1, 3), SS = pick(rep(0, 5), 1, 2)
  )
  events$EVID[1] <- 1
  events[!events$EVID %in% c(1, 4), c("RATE", "ADDL", "SS")] <- 0
  events$AMT[events$EVID == 3] <- 0
  events$AMT[events$EVID == 6] <- 0.5
  events$II[events$ADDL + events$SS == 0] <- 0
  samples <- data.frame(
    TIME = sample(0:60, 8) + 0.37, EVID = 0, AMT = 0, CMT = 2, RATE = 0, II = 0,
    ADDL = 0, SS = 0
  )
  records <- rbind(events, samples)
  records[order(records$TIME), ]
}

random_table <- function(seed) {
  set.seed(seed)
  records <- random_occasion()
  if (runif(1) < 0.15) {
    again <- random_occasion()
    again$EVID[1] <- 4
    records <- rbind(records, again)
  }
  values <- function(...) {
    sample(c(...), if (runif(1) < 0.25) nrow(records) else 1, replace = TRUE)
  }
  cbind(ID = 1, records, LAG = values(0, 0, 0.7, 3.1), SHARE = values(1, 0.6))
}

# With each dose's `occasion`, `lag`, `share`, `span` and `last` time of action.
described <- function(records) {
  in_gut <- records$CMT == 1
  records$occasion <- cumsum(c(TRUE, diff(records$TIME) < 0))
  records$lag <- records$LAG * in_gut
  records$share <- ifelse(in_gut, records$SHARE, 0.8)
  records$RATE[records$RATE == -1] <- c(40, 30)[records$CMT[records$RATE == -1]]
  records$span <- ifelse(
    records$RATE > 0, records$AMT * records$share / records$RATE,
    (records$RATE == -2) * c(2.5, 3.5)[records$CMT]
  )
  records$last <- records$TIME + records$ADDL * records$II + records$lag +
    records$span
  records
}

# By superposition, which cannot replace or multiply.
closed_form <- function(records) {
  unlist(lapply(split(records, records$occasion), function(own) {
    times <- own$TIME[own$EVID == 0]
    Reduce(`+`, lapply(which(own$EVID %in% c(1, 4)), function(i) {
      alone <- own
      alone$AMT[-i] <- 0
      alone$RATE[-i] <- 0
      superposed(
        alone, times, c(ka = 1.1, k = 0.15), rep(own$lag[i], 2),
        rep(own$share[i], 2), c(2.5, 3.5)
      )
    }))
  }), use.names = FALSE)
}

# The kinds of table on which ?dosing says that rxode2 differs.
differences <- list(
  "a reset or `SS = 1` while a dose is still to come" = function(x) {
    cancels <- which(x$EVID %in% 3:4 | x$SS == 1)
    any(vapply(cancels, function(i) {
      earlier <- x[seq_len(i - 1), ]
      at <- if (x$TIME[i] < max(earlier$TIME, 0)) x$TIME[i - 1] else x$TIME[i]
      own <- earlier$occasion == x$occasion[max(i - 1, 1)]
      any(earlier$EVID %in% c(1, 4) & own & earlier$last >= at)
    }, TRUE))
  },
  "a lag or a bioavailability that changes between records" = function(x) {
    any(x$EVID > 0 & x$CMT == 1) && nrow(unique(x[c("LAG", "SHARE")])) > 1
  },
  "`EVID` 5 or 6 with a lag or a bioavailability" = function(x) {
    any(x$EVID %in% 5:6 & (x$lag > 0 | x$share != 1))
  },
  "`SS = 2` with a rate and a bioavailability" = function(x) {
    any(x$SS == 2 & x$RATE > 0 & x$share != 1)
  },
  "`SS = 2` with a modelled duration, or during an infusion" = function(x) {
    any(vapply(which(x$SS == 2), function(i) {
      is_running <- x$span > 0 & x$last > x$TIME[i] & seq_along(x$SS) < i
      x$RATE[i] == -2 || any(is_running & x$occasion == x$occasion[i])
    }, TRUE))
  },
  "infusions that overlap at one rate" = function(x) {
    x <- x[x$RATE > 0, ]
    keys <- paste(x$CMT, x$RATE, x$occasion)
    any(x$ADDL > 0 & x$span > x$II) ||
      any(
        outer(x$TIME, x$last, `<`) &
          outer(keys, keys, `==`) &
          lower.tri(diag(nrow(x)))
      )
  }
)

is_near <- function(a, b) {
  is.numeric(b) && length(a) == length(b) &&
    isTRUE(max(abs(a - b)) < 1e-5 * max(a, 1))
}

tables <- lapply(1:1000, random_table)
theirs <- with_rxode2(tables)
ours <- on_both_cores(split(tables, rep(1:2, each = 500)), function(half) {
  lapply(half, with_eabf)
})
ours <- unlist(ours, recursive = FALSE, use.names = FALSE)
tables <- lapply(tables, described)
kinds <- vapply(tables, function(x) {
  c(names(Filter(function(holds) holds(x), differences)), "none of these")[1]
}, "")
is_same <- mapply(is_near, ours, theirs$amounts)
is_exact <- mapply(function(x, found) {
  if (any(x$EVID %in% 5:6)) NA else is_near(found, closed_form(x))
}, tables, ours)
publish(
  "dosing",
  stack(lapply(c(names(differences), "none of these"), function(kind) {
    own <- kinds == kind
    stats::setNames(
      list(
        kind, sum(own), sum(is_same[own]),
        paste(
          sum(is_exact[own], na.rm = TRUE), "of", sum(!is.na(is_exact[own]))
        )
      ),
      c(
        "the table has", "tables", paste("agree with rxode2", theirs$version),
        "agree with the closed form"
      )
    )
  }))
)
stopifnot(all(is_same[kinds == "none of these"]), all(is_exact, na.rm = TRUE))

for (name in names(theirs$shipped)) {
  records <- theirs$shipped[[name]]
  response <- names(records)[tolower(names(records)) %in% c("dv", "cp")]
  modelled <- if (any(records[["rate"]] == -2)) c(central = 2)
  cat("\n", name, "\n", sep = "")
  problem <- inverse_problem(
    ode_model(
      d(gut) ~ -gut, d(central) ~ gut - elimination * central,
      init = c(gut = 0, central = 0),
      events = dosing(records, duration = modelled)
    ),
    records, as.formula(paste(response, "~ dnorm(central, 1e5)")),
    elimination ~ dexp(1)
  )
  is_sample <- records[[grep("^evid$", names(records), TRUE)]] == 0
  stopifnot(
    nobs(problem) ==
      sum(is_sample & !seq_along(is_sample) %in% which(records$MDV == 1)),
    is.finite(log_likelihood(problem, 0.1))
  )
}
