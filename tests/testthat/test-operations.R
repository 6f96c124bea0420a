# These take their cases from the records, so a new record needs no new test.

forms <- function_forms()
names(forms) <- vapply(forms, deparse1, "")
form_cases <- lapply(forms, form_graph)
primitive_cases <- sapply(names(operations), primitive_graph, simplify = FALSE)
all_cases <- c(primitive_cases, form_cases)

# check(case, name) gives whether each of its trials passed.
expect_of_each <- function(cases, check) {
  passed <- Map(check, cases, names(cases))
  failed <- !vapply(passed, function(x) length(x) > 0 && isTRUE(all(x)), TRUE)
  expect(!any(failed), paste("It fails for", toString(names(cases)[failed])))
}

edge_points <- function(count) {
  first <- c(
    -Inf, -700, -40, -3, -2.5, -1, -0.5, -1e-5, 0, 1e-5, 0.15, 0.35, 0.5, 1, 2,
    2.5, 7, 40, 1234.567, Inf, NaN
  )
  others <- rep(list(c(-1.3, 0.4, 1, 2, 3.7, 31, NaN)), count - 1)
  t(expand.grid(c(list(first), others)))
}

random_points <- function(count, size = 300) {
  ends <- sample(c(-6, -1, 1, 1, 6), count * size, TRUE)
  matrix(ends * stats::runif(count * size), count)
}

operations_in <- function(case) {
  case$graph$operation[needed_nodes(case$graph, case$root)]
}

test_that("R and the core have the same operations, and each is in use", {
  expect_setequal(names(operations), names(derivative_rules()))
  expect_equal(anyDuplicated(names(operations)), 0)
  every <- c(function_definitions(), distribution_parts, vector_functions)
  expect_equal(anyDuplicated(names(every)), 0)
  used <- c(
    unlist(lapply(form_cases, operations_in)),
    unlist(lapply(operations, `[[`, "lenient"))
  )
  expect_setequal(used, c("input", "literal", names(operations)))
  expect_true(all(reserved_functions %in% known_functions()))
})

test_that("each record is complete", {
  expect_of_each(operations, function(record, name) {
    rules <- derivative_rules()[[name]]
    c(
      identical(names(record), names(formals(operation))),
      name == "select" | !vapply(rules, is.null, TRUE),
      unlist(record$linear_in) %in% seq_along(rules),
      length(record$uses) %in% c(0, length(rules)),
      record$breaks %in% c("jump", "kink"),
      # The core locates these four itself.
      xor(is.null(record$breaks), !is.null(record$as_tests)) !=
        name %in% c("less", "less_equal", "equal", "floor"),
      !record$is_smooth || is.null(record$breaks)
    )
  })
})

test_that("each function has R's arguments", {
  is_closure <- function(name) !is.primitive(get(name, asNamespace("stats")))
  definitions <- function_definitions()
  definitions <- definitions[Filter(is_closure, names(definitions))]
  expect_gt(length(definitions), 30)
  expect_of_each(definitions, function(definition, name) {
    theirs <- as.list(formals(get(name, asNamespace("stats"))))
    ours <- as.list(formals(definition))
    "..." %in% names(ours) ||
      isTRUE(all.equal(ours, theirs[names(theirs) != "ncp"]))
  })
})

# The points at which a function may differ from R's, whose value is `theirs`.
unlike_r <- alist(
  # R looks at the ends of a quantile before it checks the scale.
  qnorm = x3 < 0 & is.infinite(theirs), qlogis = x3 < 0 & is.infinite(theirs),
  qlnorm = x3 < 0 & theirs %in% c(0, Inf),
  # All the mass is at one point.
  dunif = x2 == x3, punif = x2 == x3,
  beta = x1 == Inf, lbeta = x1 == Inf, lchoose = is.infinite(x1),
  # R has no high orders below zero.
  psigamma = x1 < 0 & x2 > 5
)

test_that("each function has R's values, at the edges too", {
  expect_of_each(form_cases, function(case, name) {
    points <- edge_points(length(case$inputs))
    values <- stats::setNames(asplit(points, 1), all.vars(forms[[name]]))
    theirs <- suppressWarnings(eval(
      forms[[name]], lapply(values, c),
      list2env(elementwise, parent = asNamespace("stats"))
    ))
    unlike <- unlike_r[[as.character(forms[[name]][[1]])]] %||% FALSE
    agree(values_at(case, points), as.double(theirs), 1e-10, 1e-300) |
      eval(unlike, c(values, list(x2 = 0, x3 = 1, theirs = theirs)))
  })
})

test_that("each derivative matches differences", {
  withr::local_seed(1)
  # These have a value only where their first arguments are whole.
  counts <- c(dpois = 1, dbinom = 2)
  expect_of_each(all_cases, function(case, name) {
    count <- length(case$inputs)
    points <- random_points(count)
    whole <- seq_len(sum(counts[sub("[(].*", "", name)], na.rm = TRUE))
    points[whole, ] <- round(abs(points[whole, ]))
    gradient <- differentiate(case$graph, case$root, case$inputs)[[1]]
    unlist(lapply(setdiff(seq_len(count), whole), function(i) {
      moved <- function(by) values_at(case, points + by * (seq_len(count) == i))
      quotient <- function(step) (moved(step) - moved(-step)) / (2 * step)
      # Round steps would take a fine staircase for a line.
      near <- quotient(sqrt(5) * 1e-7)
      far <- quotient(sqrt(83) * 1e-7)
      is_clear <- is.finite(near) & agree(far, near, 1e-6, 1e-8)
      node <- gradient[names(gradient) == i]
      exact <- if (length(node) > 0) values_at(case, points, node) else 0
      c(sum(is_clear) > 10, agree(exact, near, 1e-5, 1e-7)[is_clear])
    }))
  })
})

test_that("each bound holds the values and derivatives that it covers", {
  withr::local_seed(2)
  expect_of_each(all_cases, function(case, name) {
    count <- length(case$inputs)
    graph <- case$graph
    # The inputs run along lines in the first register, or some stay still.
    unlist(lapply(1:12, function(trial) {
      start <- random_points(count, 1)
      rate <- stats::rnorm(count) * (seq_len(count) == 1 | trial > 8)
      lines <- vapply(seq_len(count), function(i) {
        formula_node(graph, bquote(.(start[i]) + .(rate[i]) * t), c(t = 1L))
      }, 1L)
      root <- replace_nodes(graph, case$root, case$inputs, lines)
      ends <- rbind(0, 10^stats::runif(8, -3, 0.7)) + rep(rnorm(8), each = 2)
      bounds <- cpp_enclose_program(program_for(graph, root), graph$value, ends)
      times <- ends[1, ] + outer(ends[2, ] - ends[1, ], stats::runif(20))
      at <- function(node) {
        values_at(case, matrix(times, count, length(times), TRUE), node)
      }
      holds <- function(x, lo, hi) {
        slack <- 1e-9 * (1 + abs(x))
        !is.finite(x + at(root)) | (x >= lo - slack & x <= hi + slack)
      }
      derivative <- differentiate(graph, root, 1L)[[1]]
      is_continuous <- bounds[5, ] == 0 & bounds[1, ] < bounds[2, ]
      c(
        holds(at(root), bounds[1, ], bounds[2, ]),
        if (length(derivative) > 0) {
          holds(at(derivative), bounds[3, ], bounds[4, ]) | !is_continuous
        }
      )
    }))
  })
})

test_that("what a record says of an operation's shape is true", {
  withr::local_seed(3)
  expect_of_each(primitive_cases, function(case, name) {
    record <- operations[[name]]
    points <- random_points(length(case$inputs))
    values <- values_at(case, points)
    zero <- literal_node(case$graph, 0)
    symbols <- c(a = 1L, b = 2L, A = 1L, B = 2L, s = zero)
    rewritten <- lapply(c(record$as_tests, record$at_instant), function(expr) {
      node <- formula_node(case$graph, expr, symbols)
      agree(values_at(case, points, node), values, 1e-12, 1e-14)
    })
    scaled <- lapply(record$linear_in, function(set) {
      points[set, ] <- -2 * points[set, ]
      agree(values_at(case, points), -2 * values, 0)
    })
    lenient <- lapply(primitive_cases[record$lenient], function(other) {
      agree(values_at(other, points), values, 0) | is.nan(values)
    })
    c(TRUE, unlist(c(rewritten, scaled, lenient)))
  })
})

test_that("native code gives each operation the interpreter's value", {
  local_native()
  whole <- small_graph(3, function(graph, inputs) {
    vapply(names(operations), function(name) {
      operation_node(graph, name, inputs[seq_len(operand_counts()[[name]])])
    }, 1L)
  })
  program <- program_for(whole$graph, whole$root)
  address <- native_addresses(
    list(derivatives = program, effort = "usual"),
    c(source_opening(), optional_source(list(segment = program), 0)),
    "eabf_segment"
  )[[1]]
  points <- edge_points(3)
  native <- apply(points, 2, function(point) {
    .C(address, replace(whole$graph$value, 1:3, point), NAOK = TRUE)[[1]]
  })[whole$root, ]
  interpreted <- matrix(values_at(whole, points), length(whole$root))
  expect_of_each(as.list(whole$root), function(node, name) {
    row <- match(node, whole$root)
    agree(native[row, ], interpreted[row, ], 0)
  })
})

test_that("every operation has its gradient, in both back ends", {
  withr::local_seed(4)
  # A few forms cover all that are not flat, each at a point where it is calm.
  moving <- Filter(function(x) !all(x %in% 0), derivative_rules())
  used <- lapply(form_cases, operations_in)
  owners <- rep(names(forms), lengths(used))[match(names(moving), unlist(used))]
  terms <- lapply(unique(stats::na.omit(owners)), function(name) {
    case <- form_cases[[name]]
    points <- random_points(length(case$inputs))
    around <- sapply(-1:1 / 100, function(by) values_at(case, points + by))
    is_calm <- abs(around[, 2]) < 9 & abs(around %*% c(1, -2, 1)) < 1e-3
    is_moving <- around[, 1] != around[, 3]
    best <- points[, which.max((is_calm %in% TRUE) * (1 + is_moving %in% TRUE))]
    arguments <- Map(call, "+", best, rep_len(alist(u, v), length(best)))
    replace_names(forms[[name]], setNames(arguments, all.vars(forms[[name]])))
  })
  model <- suppressWarnings(ode_model(
    u ~ (a + X / 100) / 300, v ~ (b - X / 100) / 300,
    new_formula(quote(d(X)), call("/", join_terms(terms, "+"), 10)),
    init = c(X = 0)
  ), classes = "eabf_warning_switch")
  pars <- c(a = 0.3, b = 0.8)
  problem <- problem_near(model, pars, 1:2, quote(100 * X))
  expect_lt(gradient_gap(problem, pars, fixed_control(0.5), 1e-4), 1e-7)
  interpreted <- log_posterior(problem, pars, gradient = TRUE)
  local_native()
  expect_identical(log_posterior(problem, pars, gradient = TRUE), interpreted)
})
