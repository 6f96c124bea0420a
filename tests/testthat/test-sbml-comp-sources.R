# A folder `model` with the file `inner.xml`, beside a file `outside.xml`.
source_folder <- function(env = parent.frame()) {
  skip_if_not_installed("xml2")
  root <- withr::local_tempdir(.local_envir = env)
  dir.create(file.path(root, "model", "parts"), recursive = TRUE)
  for (file in c("outside.xml", "model/inner.xml")) {
    writeLines(sbml_text(decay_parts()), file.path(root, file))
  }
  file.path(root, "model")
}

refer_to <- function(folder, source, ..., file = "top.xml") {
  path <- file.path(folder, file)
  writeLines(comp_text(
    submodels(submodel("A", "other")),
    external = comp_tag(
      "externalModelDefinition", id = "other", source = source, ...
    )
  ), path)
  path
}

test_that("an external model is found from the file that names it", {
  folder <- source_folder()
  refer_to(folder, "../inner.xml", file = "parts/a b.xml")
  solved <- function(...) solve_model(read_sbml(refer_to(folder, ...)), NULL, 2)
  expect_within(
    c(
      solved("inner.xml")$A__X, solved("parts/a%20b.xml")$A__A__X,
      solved("./parts/a b.xml", modelRef = "other")$A__X
    ),
    3 * exp(-1), 1e-7
  )
  expect_remark(solved("inner.xml", md5 = "0"), "file", "md5")
  expect_refusal(solved("absent.xml"), "file", "not a file here")
  expect_refusal(solved("inner.xml", modelRef = "no"), "file", "not a model")
  expect_refusal(solved("top.xml"), "file", "circle")
  expect_refusal(solved("top.xml", modelRef = "other"), "file", "circle")
})

test_that("nothing is read from outside the model's folder", {
  folder <- source_folder()
  outside <- file.path(dirname(folder), "outside.xml")
  refused <- function(source) {
    expect_refusal(
      read_sbml(refer_to(folder, source)), "file", "outside the model's folder"
    )
  }
  refused("../outside.xml")
  refused("parts\\..\\..\\outside.xml")
  refused(outside)
  refused(paste0("file://", outside))
  skip_on_os("windows")
  file.symlink(outside, file.path(folder, "link.xml"))
  file.symlink(dirname(folder), file.path(folder, "up"))
  refused("link.xml")
  refused("up/outside.xml")
})
