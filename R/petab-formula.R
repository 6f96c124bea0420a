# The formulas in PEtab's tables. Each is cut into tokens that can only be
# arithmetic, and then parsed; none is evaluated.

# Other spellings of the functions that formulas have. MathML's are known too.
petab_functions <- c(
  ln = "log", pow = "^", Abs = "abs", Min = "min", Max = "max",
  ceil = "ceiling", loggamma = "lgamma"
)

# What these names mean, unless they are ids.
petab_constants <- list(
  time = quote(t), t = quote(t), pi = pi, true = 1, false = 0, True = 1,
  False = 0, inf = Inf
)

# In format 2 no id can take the place of these, and `t` is not the time.
petab_keywords <- c("time", "true", "false", "inf")

# The formula in each row of a table's `column`.
formula_cells <- function(table, column) {
  text <- table$cells[[column]]
  check_cells(text == "", table, column, "It must be a formula.")
  numbers <- text_to_number(text)
  lapply(seq_along(text), function(row) {
    if (is.finite(numbers[row])) {
      numbers[row]
    } else {
      parse_petab_formula(text[row], c(row_place(table, row), column))
    }
  })
}

parse_petab_formula <- function(text, place) {
  text <- gsub("\u00a0", " ", text, fixed = TRUE)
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
  tokens <- with_chains_bracketed(tokens)
  expr <- tryCatch(
    str2lang(paste(with_r_precedence(tokens), collapse = " ")),
    error = function(cause) NULL
  )
  if (is.null(expr)) {
    abort_file(place, "{.val {shown}} is not a formula, or has more than 49
                       levels of brackets.")
  }
  from_file(place[1], check_expression_size(list(expr)))
  translate_calls(expr, place)
}

# PEtab reads `a < b == c` from the left, and R does not read it at all.
with_chains_bracketed <- function(tokens) {
  depth <- cumsum(tokens == "(") - cumsum(tokens == ")")
  compares <- tokens %in% c("<", "<=", ">", ">=", "==", "!=")
  parts <- tokens %in% c("(", ",", "&&", "||", "&", "|")
  opened <- closed <- integer(length(tokens))
  for (i in which(compares)) {
    earlier <- which(depth[seq_len(i - 1)] == depth[i])
    from <- max(earlier[parts[earlier]], 0) + 1
    if (any(compares[earlier[earlier >= from]])) {
      opened[from] <- opened[from] + 1
      closed[i] <- 1
    }
  }
  unlist(Map(function(token, opened, closed) {
    c(rep("(", opened), rep(")", closed), token)
  }, tokens, opened, closed), use.names = FALSE)
}

# In PEtab `!` binds as tightly as a sign, and `&&` no more tightly than `||`.
# So R's parser gets operators that do, which translate_call() reads back.
with_r_precedence <- function(tokens) {
  ends_value <- grepl("^[`0-9.)]", tokens)
  is_prefix <- !c(FALSE, ends_value)[seq_along(tokens)]
  stand_ins <- c("&&" = "|", "|" = "||")
  moved <- ifelse(tokens %in% names(stand_ins), stand_ins[tokens], tokens)
  replace(moved, is_prefix & tokens == "!", "+")[!(is_prefix & tokens == "+")]
}

translate_calls <- function(expr, place) {
  if (!is.call(expr)) {
    return(expr)
  }
  arguments <- as.list(expr)[-1]
  name <- if (is.symbol(expr[[1]])) as.character(expr[[1]]) else "no name"
  if (name %in% names(petab_functions)) name <- petab_functions[[name]]
  if (!is_petab_call(name, arguments)) {
    abort_file(place, "{.code {code_text(expr, 60)}} is not a function that a
                       formula can use, or has the wrong arguments.")
  }
  for (i in which(vapply(arguments, is.call, TRUE))) {
    arguments[[i]] <- translate_calls(arguments[[i]], place)
  }
  translate_call(name, arguments)
}

is_petab_call <- function(name, arguments) {
  if (name %in% c("piecewise", "min", "max")) {
    length(arguments) > 0 && !any(vapply(arguments, rlang::is_missing, TRUE))
  } else if (name %in% setdiff(names(function_builders()), "if")) {
    fits_builder(arguments, formals(function_builders()[[name]])[-1])
  } else {
    name %in% setdiff(names(mathml_unary), c("not", "minus", "root")) &&
      length(arguments) == 1
  }
}

translate_call <- function(name, arguments) {
  if (name == "piecewise") {
    piecewise_of(arguments)
  } else if (name %in% c("min", "max")) {
    join_terms(arguments, name)
  } else if (name == "+" && length(arguments) == 1) {
    replace_names(mathml_unary$not, list(a = arguments[[1]]))
  } else if (name %in% names(function_builders())) {
    as.call(c(as.symbol(if (name == "|") "&&" else name), arguments))
  } else {
    replace_names(mathml_unary[[name]], list(a = arguments[[1]]))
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
