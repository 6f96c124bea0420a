one_of_each_kind <- function() {
  list(
    eabf_ode_model = ode_model(d(X) ~ -k * X, init = c(X = 1)),
    eabf_ode_function = ode_model(
      function(t, y, parms) list(-y),
      init = c(X = 1)
    ),
    eabf_pde_model = pde_model(
      d(u) ~ dz(D * dz(u)),
      domain = c(0, 1), init = c(u = 1)
    ),
    eabf_burgers_model = burgers_model(2, 1, 1, 0.2),
    eabf_custom_model = custom_model(function(pars, at, level) list(X = 1), 1)
  )
}

# The classes for which the package has a method of `generic`.
classes_with <- function(generic) {
  methods <- getNamespaceInfo("eabf", "S3methods")
  unlist(methods[methods[, 1] == generic, 2], use.names = FALSE)
}

test_that("every kind of model declares every property", {
  models <- one_of_each_kind()
  expect_setequal(classes_with("model_properties"), names(models))
  expect_setequal(classes_with("model_core"), names(models))
  for (class in names(models)) {
    expect_identical(class(models[[class]])[1], class)
    expect_named(model_properties(models[[class]]), names(model_property_types))
  }
})

test_that("a missing, unknown, repeated or ill-typed property is an error", {
  build <- function(properties) {
    local_binding("custom_properties", properties)
    custom_model(function(pars, at, level) list(X = 1), 1)
  }
  whole <- custom_properties
  expect_s3_class(build(whole), "eabf_custom_model")
  for (name in names(whole)) {
    expect_error(build(whole[names(whole) != name]), name)
    expect_error(build(replace(whole, name, NA)), name)
  }
  expect_error(build(c(whole, has_wings = TRUE)), "has_wings")
  expect_error(build(c(whole, calls_r = FALSE)), "calls_r")
  expect_error(model_property(build(whole), "calls"), "no property")
})

test_that("a kind has the methods that its properties promise", {
  for (model in one_of_each_kind()) {
    has <- function(generic) any(class(model) %in% classes_with(generic))
    expect_identical(has("recompile"), model_property(model, "recompiles"))
    expect_identical(has("finish_waiting"), model_property(model, "recompiles"))
    expect_identical(
      has("second_method"), model_property(model, "has_second_method")
    )
    expect_identical(!is.null(model$fn), model_property(model, "calls_r"))
    if (model_property(model, "is_symbolic")) {
      expect_gt(parse_equations(model)$graph$size, 0)
    }
  }
})

test_that("the fields that define a model are fields that it can have", {
  models <- one_of_each_kind()
  dosed <- function(..., init = c(X = 1)) {
    ode_model(
      ...,
      init = steady_state(init), history = list(X = 2),
      events = list(
        dosing(data.frame(time = 1, amt = 1), lag = list(X = 0.5)),
        when(X > 2, X ~ 1)
      )
    )
  }
  models$eabf_ode_model <- dosed(
    d(X) ~ -k * Y(t - 1) - X(t - 1), 0 ~ Y - X,
    init = c(X = 1, Y = 1)
  )
  models$eabf_ode_function <- dosed(function(t, y, p) list(-lagvalue(t - 1)))
  models$eabf_pde_model <- line_model(
    d(u) ~ dz(dz(u)), d(A) ~ -A,
    init = steady_state(list(u = data.frame(z = 0:1, u = 1), A = 0)),
    lumped = "A",
    events = dosing(data.frame(time = 1, amt = 1, cmt = "A"), lag = list(A = 1))
  )
  # No one PDE can have both these and a steady state.
  models$eabf_pde_model$triggers <- line_model(
    d(u) ~ 1, events = when(t > 1, u ~ 0)
  )$triggers
  for (model in models) {
    absent <- setdiff(model_property(model, "defining_fields"), names(model))
    # The priors give it these.
    expect_length(setdiff(absent, c("functions", "shapes")), 0)
  }
})

test_that("a model's class is written only in its constructor", {
  classes <- paste(names(one_of_each_kind()), collapse = "|")
  names_a_class <- vapply(as.list(asNamespace("eabf")), function(object) {
    !is.environment(object) && any(grepl(classes, deparse(object)))
  }, TRUE)
  expect_setequal(
    names(which(names_a_class)),
    c("ode_model", "pde_model", "burgers_model", "custom_model")
  )
})

test_that("a model's methods and its record are in its own files", {
  folder <- test_path("..", "..", "R")
  skip_if_not(file.exists(file.path(folder, "model.R")), "No sources are here.")
  files <- list.files(folder)
  code <- lapply(file.path(folder, files), function(path) {
    grep("^\\s*#", readLines(path), value = TRUE, invert = TRUE)
  })
  for (class in names(one_of_each_kind())) {
    record <- paste0(gsub("^eabf_|_model$", "", class), "_properties")
    is_naming <- vapply(code, function(lines) {
      any(grepl(paste0(class, "|", record), lines))
    }, TRUE)
    expect_match(files[is_naming], paste0("^model-", sub("_.*", "", record)))
  }
})
