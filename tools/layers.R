# Checks R/ against the table of layers in docs/architecture.md: each file is in
# one layer, no file uses a higher layer, and no files use each other in a
# circle. Run it from the project's root.

# For each layer from the lowest, the patterns of its files' names.
read_layers <- function(page) {
  lines <- readLines(page)
  section <- cumsum(startsWith(lines, "## "))
  is_own <- section %in% section[lines == "## Layers of R"]
  rows <- lines[is_own & startsWith(lines, "|")][-(1:2)]
  cells <- lapply(strsplit(rows, "|", fixed = TRUE), trimws)
  stats::setNames(
    lapply(cells, function(row) matches(row[3], "[^`, ]+")),
    vapply(cells, `[`, "", 2)
  )
}

matches <- function(text, pattern) {
  unlist(regmatches(text, gregexpr(pattern, text)))
}

# The positions of the layers that claim a file.
layers_of <- function(file, layers) {
  unname(which(vapply(layers, function(patterns) {
    any(vapply(utils::glob2rx(patterns), grepl, TRUE, file))
  }, TRUE)))
}

# Every string in some code, and the name of every argument that it declares.
strings_and_arguments <- function(code) {
  if (is.character(code)) {
    return(c(string = unname(code)))
  }
  if (!is.call(code) && !is.pairlist(code)) {
    return(NULL)
  }
  c(
    if (is.pairlist(code)) names(code),
    unlist(lapply(unname(as.list(code)), strings_and_arguments))
  )
}

# A cli message evaluates what stands between its braces.
names_in_messages <- function(code) {
  found <- strings_and_arguments(code)
  is_string <- rlang::names2(found) == "string"
  braces <- matches(as.character(found[is_string]), "[{][^.?{}][^{}]*[}]")
  used <- lapply(braces, function(text) {
    free_names(tryCatch(str2lang(text), error = function(cause) NULL))
  })
  setdiff(unlist(used), c(all.names(code), found[!is_string]))
}

free_names <- function(code) {
  suppressWarnings(codetools::findGlobals(as.function(list(code))))
}

# The names that a file `defines` and `uses`, and its `generics`.
read_source <- function(path) {
  code <- as.list(parse(path, keep.source = FALSE))
  assigned <- Filter(function(line) rlang::is_call(line, "<-"), code)
  values <- lapply(assigned, `[[`, 3)
  names <- vapply(assigned, function(line) all.vars(line[[2]])[1], "")
  uses <- lapply(values, function(x) c(free_names(x), names_in_messages(x)))
  list(
    defines = unique(names), uses = unique(unlist(uses)),
    generics = names[vapply(uses, is.element, TRUE, el = "UseMethod")]
  )
}

# A row for each `name` that one file takes `from` another.
find_uses <- function(sources, homes) {
  do.call(rbind, lapply(names(sources), function(file) {
    own <- sources[[file]]
    used <- setdiff(intersect(own$uses, names(homes)), own$defines)
    data.frame(
      file = rep(file, length(used)), name = used, from = unname(homes[used])
    )
  }))
}

# A generic calls its methods, so they may be in no higher layer than its own.
find_dispatch <- function(sources, homes) {
  generics <- unlist(lapply(sources, `[[`, "generics"), use.names = FALSE)
  generic <- sub("[.]eabf_.*", "", names(homes))
  is_method <- generic %in% generics & generic != names(homes)
  data.frame(
    file = unname(homes[generic[is_method]]), name = names(homes)[is_method],
    from = unname(homes[is_method])
  )
}

# The rows of `uses` that make up one circle of files, or none.
find_circle <- function(uses) {
  repeat {
    leads_on <- uses$from %in% uses$file
    if (all(leads_on)) break
    uses <- uses[leads_on, ]
  }
  # Each file that is left uses another, so any path comes back on itself.
  path <- seq_len(min(1, nrow(uses)))
  while (length(path) > 0) {
    step <- match(uses$from[path[length(path)]], uses$file)
    if (step %in% path) {
      return(uses[path[match(step, path):length(path)], ])
    }
    path <- c(path, step)
  }
  uses
}

describe_uses <- function(uses) {
  sprintf("%s uses %s from %s", uses$file, uses$name, uses$from)
}

layer_faults <- function(folder, layers) {
  files <- list.files(folder, "[.]R$")
  claims <- lapply(stats::setNames(nm = files), layers_of, layers)
  if (any(lengths(claims) != 1)) {
    odd <- lengths(claims)[lengths(claims) != 1]
    return(sprintf("%s is in %d layers, and not in one", names(odd), odd))
  }
  height <- unlist(claims)
  sources <- lapply(file.path(folder, files), read_source)
  names(sources) <- files
  defined <- lapply(sources, `[[`, "defines")
  homes <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
  uses <- find_uses(sources, homes)
  calls <- rbind(uses, find_dispatch(sources, homes))
  upward <- calls[height[calls$from] > height[calls$file], ]
  c(
    sprintf("%s is defined twice", names(homes)[duplicated(names(homes))]),
    sprintf(
      "%s, in the higher layer \"%s\"", describe_uses(upward),
      names(layers)[height[upward$from]]
    ),
    sprintf("In a circle, %s", describe_uses(find_circle(uses)))
  )
}

faults <- layer_faults("R", read_layers("docs/architecture.md"))
writeLines(faults)
quit(status = length(faults) > 0)
