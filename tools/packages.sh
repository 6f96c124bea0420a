# The Debian packages that each task needs, beyond those of eabf itself.
for_tests=(r-cran-{bayesplot,bit64,bridgesampling,callr,coda,data.table,desolve,future,hms,rstantools,testthat,tibble,units,xml2,yaml})
for_check=("${for_tests[@]}" pandoc qpdf r-cran-{knitr,mass,nlme,rmarkdown})
for_lint=(clang-format clang-tidy r-cran-{lintr,testthat})
