# The format of the objects that users can save.

# Raise this when the layout of a model, problem, fit or checkpoint changes, and
# migrate older layouts in the files named *-migrate.R.
#
# Format 2 added the programs that scan forcing terms and watch roots, windows
# for diff(), a fit's checks, tests on the state, more levels of the stiff
# solver, and the blocks of a run. Format 3 added modelled rates, the values
# that a dose takes from its own record, and a start for each group.
format_version <- 3L

new_object <- function(fields, class) {
  structure(c(list(format_version = format_version), fields), class = class)
}

check_format <- function(version, what) {
  if (!is_number(version) || version < 1) {
    abort_eabf("format", "This {what} is damaged: it has no format version.")
  }
  if (version > format_version) {
    abort_eabf("format", c(
      "This {what} has format {version}, which is newer than this release of
       eabf can open (format {format_version}).",
      i = "Update eabf."
    ))
  }
}

object_makers <- c(
  model = "ode_model(), pde_model(), burgers_model() or custom_model()",
  problem = "inverse_problem()",
  fit = "sample_posterior()",
  modes = "find_modes()"
)

check_object <- function(x, what, name = deparse(substitute(x))) {
  check_that(
    x, function(x) is.list(x) && inherits(x, paste0("eabf_", what)),
    paste("a", what, "from", object_makers[[what]]), name
  )
  check_format(x$format_version, what)
  invisible(x)
}

# As check_object(), for a caller that solves: the object in today's format.
# `migrate` brings an older one up to date, each time that it is used.
open_object <- function(x, what, migrate, name) {
  check_object(x, what, name)
  if (x$format_version == format_version) {
    return(x)
  }
  remembered(
    paste("migrated", what), x,
    replace(migrate(x), "format_version", list(format_version))
  )
}

# Fields that format 2 stored under another name.
renamed_fields <- c(
  rest = "steady_start", inlets = "dose_terms", inlet = "compartment",
  unseen_drive = "unseen_forcing"
)

with_current_names <- function(x) {
  is_old <- names(x) %in% names(renamed_fields)
  if (any(is_old)) names(x)[is_old] <- renamed_fields[names(x)[is_old]]
  x
}
