#let picture(file, caption, width: 100%, placement: none) = figure(
  image(file, width: width),
  caption: caption,
  placement: placement,
)
