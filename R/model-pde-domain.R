# Where a PDE lives: its domain, its geometry and its initial profiles.

geometries <- c("slab", "cylinder", "sphere")

read_pde_domain <- function(domain) {
  if (missing(domain) || !is.list(domain)) {
    return(read_domain(domain))
  }
  if (identical(names(domain), "z")) {
    return(read_domain(domain$z))
  }
  if (length(domain) != 2 || !setequal(names(domain), c("x", "y"))) {
    abort_eabf("argument", c(
      "A {.arg domain} that is a list must have the ends of {.code x} and of
       {.code y}, and nothing else.",
      i = "Write a rectangle as {.code list(x = c(0, 1), y = c(0, 2))}."
    ))
  }
  lapply(as.list(domain)[c("x", "y")], read_domain)
}

check_geometry <- function(model) {
  if (model$geometry == "slab") {
    return()
  }
  radius <- model_places(model)[1]
  if (radius == "x" && model$geometry == "sphere") {
    abort_eabf("unsupported", "In two dimensions the {.arg geometry} is
                               {.val slab} or {.val cylinder}.")
  }
  if (model$is_periodic[1] || domain_ends(model)[[1]][1] < 0) {
    abort_eabf("boundary", "In a {model$geometry} {.code {radius}} is the
                            radius, so it cannot be negative or periodic.")
  }
}

# Whether the left side is the centre of a cylinder or a sphere.
has_axis <- function(model) {
  model$geometry != "slab" && domain_ends(model)[[1]][1] == 0
}

is_profile_table <- function(x) {
  is.data.frame(x) || inherits(x, "eabf_forcing") || is.matrix(x)
}

read_profiles <- function(init, model) {
  tables <- Filter(is_profile_table, as.list(init))
  for (name in if (is.list(model$domain)) names(tables)) {
    abort_eabf("unsupported", c(
      "In two dimensions {.code init${name}} cannot be a table.",
      i = "Write a formula in {.code x} and {.code y}."
    ))
  }
  Map(
    read_profile, tables, sprintf("init$%s", names(tables)), list(model$domain)
  )
}

# As a forcing whose time is the place.
read_profile <- function(input, name, domain) {
  if (!inherits(input, "eabf_forcing")) input <- forcing(input)
  table <- input$table
  columns <- c("z", "value")
  if (ncol(table) == 2) {
    columns <- names(table)[order(names(table) != "z")]
  }
  place <- numeric_column(table, columns[1], name)
  value <- numeric_column(table, columns[2], name)
  if (max(place) <= domain[1] || min(place) >= domain[2]) {
    abort_eabf("data", "The places in column {.field {columns[1]}} of
      {.arg {name}} are all outside the domain, {domain[1]} to {domain[2]}.")
  }
  slack <- 1e-9 * diff(domain)
  if (min(place) > domain[1] + slack ||
    (input$method == "linear" && max(place) < domain[2] - slack)) {
    inform_eabf("profile", "{.arg {name}} runs from z = {min(place)} to
      {max(place)}. Past those places it keeps its first and its last value.")
  }
  sorted <- order(place)
  list(
    time = place[sorted], value = value[sorted],
    linear = input$method == "linear",
    extra = table[sorted, setdiff(names(table), columns), drop = FALSE]
  )
}
