flu_1978 <- data.frame(
  date = as.Date("1978-01-21") + 1:14,
  day = 1:14,
  in_bed = c(
    3L, 8L, 26L, 76L, 225L, 298L, 258L, 233L, 189L, 128L, 68L, 29L, 14L, 4L
  )
)
