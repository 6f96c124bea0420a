# Finds the advice in the installed package's own text.

# Text as it is compared: on one line, and without quotes.
plain_text <- function(text) {
  gsub("\\s+", " ", gsub("[`\"']", "", text))
}

# A cli template as it prints, with @ for each value.
without_markup <- function(text) {
  repeat {
    inner <- regexpr("[{][^{}]*[}]", text)
    if (inner < 0) {
      return(plain_text(text))
    }
    part <- sub("^[{][.]fn (.*)[}]$", "\\1()", regmatches(text, inner))
    part <- sub("^[{][.]\\w+\\s(.*)[}]$", "\\1", part)
    regmatches(text, inner) <- if (startsWith(part, "{")) "@" else part
  }
}

# The strings in some code. Those of one paste() are joined, and those in an
# `i` bullet are named "i".
code_strings <- function(code, tag = "") {
  if (is.character(code)) {
    return(stats::setNames(code, rep(tag, length(code))))
  }
  parts <- if (!is.environment(code)) as.list(code)
  is_text <- vapply(parts, is.character, TRUE)
  is_open <- is_text | vapply(parts, is.recursive, TRUE)
  found <- NULL
  if (is.call(code) && any(is_text) && is_paste(code[[1]])) {
    words <- replace(parts, !is_text, "@")[-1]
    found <- code_strings(do.call(as.character(code[[1]]), words), tag)
    is_open <- is_open & !is_text
  }
  for (k in which(is_open)) {
    own <- if (identical(names(parts)[k], "i")) "i" else tag
    found <- c(found, code_strings(parts[[k]], own))
  }
  found
}

is_paste <- function(name) {
  identical(name, quote(paste)) || identical(name, quote(paste0))
}

# A sentence that opens with any other word is taken as advice, so a verb that
# is new to the package is not missed.
statement_openers <- c(
  "A", "All", "Almost", "An", "As", "At", "Bands", "Column", "Columns", "Each",
  "Either", "Events", "Every", "In", "Interrupted", "It", "Its", "Leaving",
  "Lines", "Neither", "No", "Nothing", "On", "One", "Only", "Outputs", "Page",
  "Past", "Roughly", "Row", "Rows", "Rs", "Several", "So", "Solver", "That",
  "The", "There", "These", "They", "This", "Time", "Too", "Triangles",
  "Turning", "Under", "Unknown", "Until"
)

# Advice within a statement, as in "The run is short; give more."
inner_advice <- paste0(
  "([:;,]|, and|, or|, so) (add|ask|check|choose|convert|drop|fit|give|keep|",
  "leave|make|name|put|read|remove|rename|run|see|set|try|use|widen|write) |",
  "\\w[(][)] (converts|goes on)|needs .* (as in|such as|in a column) "
)

advice_in <- function(strings) {
  strings <- strings[grepl("\\w\\s+\\S", strings)]
  if (length(strings) == 0) {
    return(character())
  }
  sentences <- strsplit(
    vapply(strings, without_markup, ""), "(?<=[^.][.?]) (?=[A-Z@])",
    perl = TRUE
  )
  is_bullet <- rep(rlang::names2(strings) == "i", lengths(sentences))
  sentences <- trimws(unlist(sentences, use.names = FALSE))
  opener <- sub("^(@ ?)*([A-Z][a-z]*),? .*[.?@]$", "\\2", sentences)
  is_order <- opener != sentences & !opener %in% statement_openers &
    !grepl("^@ [A-Z]\\w+ .*@$", sentences)
  is_advice <- is_bullet | is_order | grepl(inner_advice, sentences)
  setdiff(sentences[is_advice], "@")
}

# One row for each sentence of advice, with the object that holds it.
package_advice <- function(objects = as.list(asNamespace("eabf"))) {
  found <- lapply(objects, function(object) advice_in(code_strings(object)))
  data.frame(
    owner = rep(names(found), lengths(found)),
    text = as.character(unlist(found))
  )
}

# A quote is some words of one sentence; "owner:: words" if several have them.
quoted_owner <- "^[a-z_.0-9]+:: "

quoted_words <- function(quote) {
  plain_text(sub(quoted_owner, "", quote))
}

quoted_rows <- function(quote, advice) {
  is_owner <- !grepl(quoted_owner, quote) |
    startsWith(quote, paste0(advice$owner, ":: "))
  which(is_owner & grepl(quoted_words(quote), advice$text, fixed = TRUE))
}

# The ways that a sentence offers, and that none of the quotes touches.
unquoted_ways <- function(sentence, quotes) {
  joints <- gregexpr(", or |; if ", sentence)[[1]]
  joints <- joints[joints > 0]
  starts <- c(1, joints + nchar(", or "))
  ends <- c(joints - 1, nchar(sentence))
  is_open <- rep(TRUE, length(starts))
  for (words in quoted_words(quotes)) {
    from <- regexpr(words, sentence, fixed = TRUE)
    is_open[from <= ends & from + nchar(words) > starts] <- FALSE
  }
  substring(sentence, starts, ends)[is_open]
}

# What keeps `quotes` from covering `advice`, in words.
advice_gaps <- function(advice, quotes) {
  quotes <- unique(quotes)
  rows <- lapply(quotes, quoted_rows, advice)
  is_clear <- lengths(rows) == 1
  open <- lapply(seq_len(nrow(advice)), function(row) {
    own <- quotes[is_clear][unlist(rows[is_clear]) == row]
    sprintf(
      "%s has advice with no case: %s", advice$owner[row],
      unquoted_ways(advice$text[row], own)
    )
  })
  owners <- vapply(rows, function(row) toString(advice$owner[row]), "")
  c(
    unlist(open),
    sprintf("No advice says: %s", quotes[lengths(rows) == 0]),
    sprintf("Several say (in %s): %s", owners, quotes)[lengths(rows) > 1]
  )
}

# The quotes of every follow_advice() in some code.
followed_quotes <- function(code) {
  if (rlang::is_call(code, "follow_advice")) {
    return(setdiff(names(code), c("", names(formals(follow_advice)))))
  }
  if (is.call(code) || is.expression(code)) {
    unlist(lapply(as.list(code), followed_quotes))
  }
}
