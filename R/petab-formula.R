# The formulas in PEtab's tables. Each is cut into tokens that can only be
# arithmetic, and then parsed; none is evaluated.

# Other spellings of the functions that formulas have.
petab_functions <- c(
  ln = "log", pow = "^", Abs = "abs", Min = "min", Max = "max",
  ceil = "ceiling",
  arcsin = "asin", arccos = "acos", arctan = "atan", arcsinh = "asinh",
  arccosh = "acosh", arctanh = "atanh", loggamma = "lgamma"
)

parse_petab_formula <- function(text, place) {
  token <- paste0(
    number_pattern,
    "|[A-Za-z_][A-Za-z0-9_]*|[*][*]|[<>=!]=|&&|[|][|]|[-+*/^(),<>!&|]"
  )
  stray <- gsub(paste0(token, "|\\s"), "", text, perl = TRUE)
  shown <- strtrim(text, 80)
  if (nzchar(stray)) {
    abort_file(place, "{.val {shown}} has {.val {substr(stray, 1, 1)}}, which
                       cannot be in a formula.")
  }
  tokens <- regmatches(
    text, gregexpr(token, text, perl = TRUE, useBytes = TRUE)
  )[[1]]
  from_file(place[1], check_limit(length(tokens), "tokens"))
  # Quoted, an id cannot be one of R's own words.
  is_name <- grepl("^[A-Za-z_]", tokens)
  tokens[is_name] <- paste0("`", tokens[is_name], "`")
  expr <- tryCatch(
    str2lang(paste(tokens, collapse = " ")), error = function(cause) NULL
  )
  if (is.null(expr)) {
    abort_file(place, "{.val {shown}} is not a formula, or has more than 49
                       levels of brackets.")
  }
  from_file(place[1], check_expression_size(list(expr)))
  translate_calls(expr, place)
}

translate_calls <- function(expr, place) {
  if (!is.call(expr)) {
    return(expr)
  }
  arguments <- as.list(expr)[-1]
  name <- if (is.symbol(expr[[1]])) as.character(expr[[1]]) else ""
  if (name %in% names(petab_functions)) name <- petab_functions[[name]]
  build <- if (nzchar(name) && name != "if") function_builders[[name]]
  fits <- if (name == "piecewise") {
    length(arguments) > 0 && !any(vapply(arguments, rlang::is_missing, TRUE))
  } else {
    !is.null(build) && fits_builder(arguments, formals(build)[-1])
  }
  if (!fits) {
    abort_file(place, "{.code {code_text(expr, 60)}} is not a function that a
                       formula can use, or has the wrong arguments.")
  }
  for (i in which(vapply(arguments, is.call, TRUE))) {
    arguments[[i]] <- translate_calls(arguments[[i]], place)
  }
  if (name == "piecewise") {
    piecewise_of(arguments)
  } else {
    as.call(c(as.symbol(name), arguments))
  }
}

# Each of `text` as a number, or as the symbol that `ids` gives for it; NULL if
# it is neither.
numbers_or_ids <- function(text, ids) {
  values <- text_to_number(text)
  known <- match(text, names(ids))
  lapply(seq_along(text), function(i) {
    if (!is.na(known[i])) {
      as.symbol(ids[[known[i]]])
    } else {
      if (!is.na(values[i])) values[i]
    }
  })
}
