# The one program of a PDE, and the lists of its registers. Here each slope is
# per half width of an element.

point_code <- function(parsed, model, parts, kinds) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  axes <- core_axes(parsed, model)
  doubt <- input_node(graph)
  parts <- located_parts(parsed, parts, axes, kinds, doubt)
  relax_field_roots(
    graph, unlist(parts[names(parts) != "features"]), leaves$states
  )
  form <- field_form(parsed, parts, utils::head(axes, -1), model)
  own <- array(vapply(
    form$slopes, function(x) input_node(graph, stage_step), 1L
  ), dim(form$slopes))
  halves <- vapply(form$axes, `[[`, 1L, "half")
  scaled <- each_node(graph, quote(a / b), a = own, b = halves[col(own)])
  results <- integer()
  # Nodes as registers of the program.
  finish <- function(nodes) {
    nodes <- replace_nodes(graph, c(integer(), nodes), form$slopes, scaled)
    results <<- c(results, nodes)
    nodes - 1L
  }
  functionals <- ordered_functionals(parsed, parts)
  code <- c(
    state_code(parsed, form, functionals),
    region_code(parsed, parts, form, functionals, model, own, finish),
    event_code(parsed, parts, form, model, finish),
    output_code(parsed, parts, finish),
    list(
      reads = unname(c(form$fields, own, form$rates)) - 1L,
      axes = lapply(form$axes, axis_registers),
      time = axis_registers(axes[[length(axes)]]), features = parts$features,
      doubt = doubt - 1L, poles = finish(parts$poles),
      phases = finish(parts$phases), peaked_terms = finish(parts$peaked_terms),
      peaked_integrands = finish(parts$peaked_integrands),
      in_time = finish(parts$in_time), measure = finish(form$measure),
      lumped_residuals = finish(each_node(
        graph, quote(source - rate),
        source = parts$sources[!form$is_field], rate = form$lumped_rates
      )),
      sensor_places = finish(c(do.call(rbind, lapply(functionals, `[[`, "at"))))
    )
  )
  all <- needed_nodes(graph, c(
    results, unlist(lapply(parts$features, `[`, 1:2), use.names = FALSE) + 1L
  ))
  c(code, list(
    registers = graph$value, program = as_program(graph, all, integer()),
    setup = as_program(graph, all[graph$stage[all] == stage_setup], integer())
  ))
}

axis_registers <- function(axis) {
  lapply(axis[setdiff(names(axis), c("tabled", "lines"))], function(x) x - 1L)
}

# An element's polynomial can dip below zero where the state itself does not.
relax_field_roots <- function(graph, roots, states) {
  of_state <- depends_on(graph, states)
  for (node in needed_nodes(graph, roots, stage_step)) {
    if (is_root_of_state(graph, node, of_state)) make_lenient(graph, node)
  }
}

# What model-pde-weak.R needs to know.
field_form <- function(parsed, parts, axes, model) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  is_field <- leaves$is_field
  rates <- vapply(is_field, function(x) input_node(graph, stage_step), 1L)
  c(geometry_nodes(graph, axes, model$geometry), list(
    graph = graph, axes = axes, is_field = is_field,
    fields = unname(leaves$fields), slopes = leaves$slopes,
    rates = rates[is_field], lumped_rates = rates[!is_field],
    sources = parts$sources[is_field], capacities = parts$capacities[is_field],
    fluxes = matrix(parts$fluxes, length(is_field))[is_field, , drop = FALSE]
  ))
}

# Each with its `number` from 0. Those that an equation, an event or another one
# reads come first, and are `coupled`.
ordered_functionals <- function(parsed, parts) {
  graph <- parsed$graph
  read <- needed_nodes(graph, unlist(
    parts[c(equation_parts, "conditions", "values", "terms")]
  ))
  is_coupled <- functional_leaves(graph) %in% read
  own <- order(!is_coupled)
  Map(function(k, number) {
    replace(
      parsed$functionals[[k]], c("term", "number", "is_coupled"),
      list(parts$terms[k], number, is_coupled[k])
    )
  }, own, seq_along(own) - 1L)
}

state_code <- function(parsed, form, functionals) {
  graph <- form$graph
  leaves <- parsed$leaves
  count <- length(form$fields)
  slopes <- differentiate(graph, form$fluxes, c(form$fields, form$slopes))
  of_state <- depends_on(graph, c(form$fields, form$slopes))
  of_time <- depends_on(graph, c(time_node, midpoint_node))
  own <- lapply(
    seq_len(count), function(i) unlist(slopes[row(form$fluxes) == i])
  )
  slots <- order(!form$is_field)
  list(
    fields = count, lumped = sum(!form$is_field),
    functionals = length(functionals),
    coupled = sum(vapply(functionals, `[[`, TRUE, "is_coupled")),
    state_of_slot = slots - 1L, slot_of_state = order(slots) - 1L,
    border = unname(c(
      leaves$states[!form$is_field], vapply(functionals, `[[`, 1L, "leaf")
    )) - 1L,
    lumped_rates = form$lumped_rates - 1L,
    doses = unlist(leaves$doses, use.names = FALSE) - 1L,
    at_rest = parsed$rest$flag - 1L,
    has_flux = parsed$signs[form$is_field] != 0,
    only_drifts = vapply(seq_len(count), function(i) {
      x <- own[[i]]
      length(x) > 0 && all(names(x) == i) && !any(of_state[x], of_time[x])
    }, TRUE),
    has_nonlinear_diffusion = vapply(seq_len(count), function(i) {
      x <- own[[i]]
      any(of_state[x[names(x) %in% (i + count * seq_along(form$axes))]])
    }, TRUE)
  )
}

# The inside, the sides and the sensors. `slopes` are the leaves that the core
# fills.
region_code <- function(parsed, parts, form, functionals, model, slopes,
                        finish) {
  graph <- form$graph
  totals <- function(is_own, term) {
    own <- Filter(is_own, functionals)
    list(
      functionals = vapply(own, `[[`, 1L, "number"),
      terms = finish(vapply(own, term, 1L))
    )
  }
  inside <- inside_form(form)
  inside[c("tests", "entries")] <- lapply(inside[c("tests", "entries")], finish)
  inside$totals <- totals(
    function(x) x$kind == "integral",
    function(x) product_node(x$term, form$measure, graph)
  )
  given <- matrix(parts$given, length(form$fields))
  sides <- lapply(seq_along(parsed$sides), function(side) {
    kinds <- parsed$sides[[side]]$kinds
    weak <- side_form(form, side, list(kinds = kinds, given = given[, side]))
    tests <- finish(weak$tests)
    own <- coupling_entries(graph, tests + 1L, c(form$fields, slopes))
    own$entries <- finish(own$entries)
    c(own, list(
      tests = tests, conditions = match(kinds, boundary_kinds) - 1L,
      is_axis = side == 1 && has_axis(model),
      totals = totals(
        function(x) isTRUE(x$side == side),
        function(x) side_flux(parsed, form, weak$flux, x$state, side)
      )
    ))
  })
  list(
    inside = inside, sides = sides,
    sensors = totals(function(x) !is.null(x$at), function(x) x$term)
  )
}

# With the user's sign. In one dimension it is for a unit of area, and in two
# for the whole side.
side_flux <- function(parsed, form, flux, state, side) {
  graph <- form$graph
  own <- flux[cumsum(form$is_field)[state]]
  if (parsed$signs[state] < 0) own <- operation_node(graph, "negate", own)
  if (length(form$axes) == 1) {
    return(own)
  }
  product_node(own, form$sections[(side + 1) %/% 2], graph)
}

event_code <- function(parsed, parts, form, model, finish) {
  graph <- form$graph
  assignment <- function(states, values) {
    own <- assignment_form(
      form, list(states = c(integer(), states), values = values)
    )
    replace(
      own, c("terms", "values"), lapply(own[c("terms", "values")], finish)
    )
  }
  states <- lapply(c(list(parsed$after), parsed$events), `[[`, "states")
  values <- split(
    parts$values,
    factor(rep(seq_along(states), lengths(states)), seq_along(states))
  )
  changes <- unname(Map(assignment, states, values))
  list(
    start = assignment(seq_along(parts$init), parts$init),
    after_rest = changes[[1]],
    wants_rest = finish(parsed$rest$wanted %||% literal_node(graph, 0)),
    triggers = Map(function(trigger, condition, change) {
      list(
        condition = finish(condition), change = change,
        margin = finish(margin_node(graph, condition)),
        fires_at_start = trigger$before == "no"
      )
    }, model$triggers, parts$conditions, changes[-1])
  )
}

# Before any step, a field is its own profile.
output_code <- function(parsed, parts, finish) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  outputs <- unname(c(leaves$states, parts$others))
  first <- replace_nodes(
    graph, outputs, leaves$fields, parts$profiles[leaves$is_field]
  )
  list(
    outputs = finish(outputs), first_outputs = finish(first),
    observe = list(results = parts$others - 1L),
    is_steady = graph$stage[parts$others] == stage_setup,
    steady_start = if (!is.null(parsed$rest)) list(flag = parsed$rest$flag - 1L)
  )
}
