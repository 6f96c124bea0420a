# Compiles and loads a model's native code, once in each process.

native_state <- new.env(parent = emptyenv())
native_state$loaded <- list()
native_state$uses <- 0
native_state$seconds <- 0 # spent compiling

# R can hold only a few hundred libraries at once.
most_loaded <- 40

# What follows R's own flags, by the `effort` that the compiler should make.
effort_flags <- c(least = "-g0 -Og", most = "-g0 -O3")

# The addresses of the compiled functions, or NULL for the interpreter.
native_code <- function(model) {
  states <- length(model$states)
  code <- c(native_parts(model$code), list(states = states))
  optional <- sprintf("eabf_%s", intersect(optional_parts, given_parts(code)))
  looped <- if (isTRUE(model$code$has_runs)) native_loops(model$code, states)
  if (!is.null(looped)) {
    # These parts have no loops, and would be slow to optimise as far.
    return(c(looped, if (length(optional) > 0) {
      native_addresses(
        c(code, list(is_optional_only = TRUE)),
        c(source_opening(), optional_source(code, states)), optional
      )
    }))
  }
  # The package's own loop of steps is optimised, where a long one is not.
  explicit <- setdiff(
    explicit_symbols, if (code$effort == "least") "eabf_advance"
  )
  driven <- if (!is.null(code$advance_driven)) "eabf_advance_driven"
  native_addresses(
    code, native_source(code, states), c(explicit, driven, optional)
  )
}

# The derivatives and the outputs as loops, and the steps. NULL if they would
# still be long.
native_loops <- function(code, states) {
  programs <- code[c("derivatives", "observe")]
  runs <- lapply(programs, program_runs, states)
  sizes <- lengths(lapply(runs, `[[`, "count"))
  fits <- cumsum(sizes) <= most_optimised_operations
  if (!fits[["derivatives"]]) {
    return(NULL)
  }
  native_addresses(
    c(programs, list(states = states, effort = "most", flags = vector_flags())),
    loop_source(runs[fits], states),
    c(explicit_symbols, if (fits[["observe"]]) "eabf_observe")
  )
}

vector_width <- function() {
  getOption("eabf.vector_width", 8)
}

# For the widest registers that this processor has and the options allow.
vector_flags <- function() {
  width <- cpp_vector_width(vector_width())
  switch(as.character(width), "8" = "-mavx512f", "4" = "-mavx2", "")
}

# The adjoint passes are a library of their own, as most fits need none.
native_adjoints <- function(model) {
  code <- adjoint_parts(model)
  looped <- if (isTRUE(model$code$has_runs)) {
    native_loop_adjoint(model$code$derivatives, code$states, code$is_fixed)
  }
  if (!is.null(looped)) code$names <- setdiff(code$names, "derivatives")
  c(looped, if (length(code$names) > 0) {
    native_addresses(code, adjoint_source(code), adjoint_symbols(code))
  })
}

native_loop_adjoint <- function(program, states, is_fixed) {
  runs <- remembered(
    "adjoint runs", list(program, is_fixed),
    list(adjoint_runs(program, states, is_fixed))
  )[[1]]
  if (is.null(runs)) {
    return(NULL)
  }
  native_addresses(
    list(
      derivatives = program, is_fixed = is_fixed, effort = "most",
      flags = paste(vector_flags(), "-fno-math-errno")
    ),
    loop_adjoint_source(runs, states),
    c("eabf_adjoint_derivatives", "eabf_adjoint_step")
  )
}

# `source` is evaluated only if this process has not loaded `code`, which must
# therefore have all that the source depends on.
native_addresses <- function(code, source, symbols) {
  backend <- check_choice(
    getOption("eabf.backend", "auto"), c("auto", "native", "interpreter"),
    "options(eabf.backend)"
  )
  if (backend == "interpreter") {
    return(NULL)
  }
  key <- rlang::hash(code)
  library <- native_state$loaded[[key]] %||%
    remember_library(key, load_library(code, source, symbols))
  library$used <- native_state$uses <- native_state$uses + 1
  native_state$loaded[[key]] <- library
  if (backend == "native" && is.null(library$addresses)) {
    abort_eabf("compiler", c(
      "The model could not be compiled: {library$problem}",
      i = "With {.code options(eabf.backend = \"auto\")} it is interpreted."
    ))
  }
  library$addresses
}

remember_library <- function(key, library) {
  force(library)
  if (length(native_state$loaded) >= most_loaded) {
    # A model's two libraries are in use together, so the least recent goes.
    least <- which.min(vapply(native_state$loaded, `[[`, 1, "used"))
    oldest <- native_state$loaded[[least]]
    native_state$loaded[[least]] <- NULL
    if (!is.null(oldest$path)) {
      forget_all()
      dyn.unload(oldest$path)
      unlink(dirname(oldest$path), recursive = TRUE)
    }
  }
  library
}

# What is loaded is this process's own copy, so the cache can change under it.
load_library <- function(code, source, symbols) {
  if (is.null(code$derivatives)) {
    return(list(problem = "it is too large."))
  }
  key <- rlang::hash(list(source, code$effort, code$flags, build_signature()))
  folder <- unless_unwritable(new_build_folder())
  if (is.list(folder)) {
    return(folder)
  }
  path <- file.path(folder, paste0(basename(folder), .Platform$dynlib.ext))
  library <- if (fetch_cached(key, path)) open_library(path, symbols)
  if (is.null(library$addresses)) {
    started <- clock()
    library <- unless_unwritable(
      compile_library(source, path, symbols, code$effort, code$flags)
    )
    note_compile_time(clock() - started)
    if (!is.null(library$addresses)) store_cached(key, path)
  }
  if (is.null(library$addresses)) unlink(folder, recursive = TRUE)
  library
}

new_build_folder <- function() {
  folder <- tempfile("eabf", tempdir(check = TRUE))
  dir.create(folder)
  folder
}

# R reports a full or a read-only disk by an error or by a warning.
unless_unwritable <- function(code) {
  problem <- function(cause) {
    list(problem = paste0(
      "its files could not be written (", conditionMessage(cause), ")."
    ))
  }
  tryCatch(code, error = problem, warning = problem)
}

# A step that had to compile keeps the time that it was given.
note_compile_time <- function(seconds) {
  native_state$seconds <- native_state$seconds + seconds
  deadline <- getOption("eabf.deadline")
  if (!is.null(deadline)) options(eabf.deadline = deadline + seconds)
}

open_library <- function(path, symbols) {
  tryCatch(
    {
      found <- getNativeSymbolInfo(symbols, dyn.load(path), unlist = FALSE)
      list(path = path, addresses = lapply(found, `[[`, "address"))
    },
    error = function(cause) list(problem = conditionMessage(cause))
  )
}

compile_library <- function(source, path, symbols, effort, flags = NULL) {
  withr::local_dir(dirname(path))
  # Other packages, such as rstan, leave their own flags in the environment.
  withr::local_envvar(R_TESTS = "", PKG_CPPFLAGS = NA, PKG_LIBS = NA)
  withr::defer(unlink(c("model.cpp", "model.o", "Makevars", "flags", "log")))
  writeLines(source, "model.cpp")
  writeLines(
    c("CXX_STD = CXX17", sprintf("PKG_CPPFLAGS = %s", flags)), "Makevars"
  )
  if (effort != "usual") {
    own <- unlist(lapply(tools::makevars_user(), readLines, warn = FALSE))
    writeLines(c(own, paste("CXX17FLAGS +=", effort_flags[[effort]])), "flags")
    withr::local_envvar(R_MAKEVARS_USER = "flags")
  }
  status <- suppressWarnings(system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "SHLIB", "-o", basename(path), "model.cpp"),
    stdout = "log", stderr = "log"
  ))
  if (status == 0 && file.exists(basename(path))) {
    return(open_library(path, symbols))
  }
  log <- if (file.exists("log")) readLines("log", warn = FALSE)
  list(problem = paste(utils::tail(log, 5), collapse = "\n"))
}
