// How each kind of block is set. These definitions come before any template.

#let soft = rgb("#4d5761")
#let colours = (
  reproduced: rgb("#00694d"), approximate: rgb("#8a5a00"),
  refuted: rgb("#b23c00"), undetermined: rgb("#4c5b9c"),
)
#let gutter = 12pt
#let small(body) = text(size: 0.85em, fill: soft, body)
#let width-of(body) = measure(body).width
#let anchor(name) = [#metadata(none)#label(name)]

// The page of the element found at this index, or room for its number while Typst has none.
#let page-among(found, index) = if found == () { "000" } else {
  link(found.at(index).location(), str(found.at(index).location().page()))
}
#let page-of(name) = context page-among(query(label(name)), 0)

// The term that a correction changes. A formula in a box starts afresh, so it is given the size
// and the style of its place. Only the outset is vertical, as an inset would move the baseline.
#let boxed(term) = math.class("normal", context {
  let share = 1em.to-absolute() / width-of(math.equation(box(width: 1em))) // under 1 in a script
  let styled = if text.top-edge == "bounds" and share > 0.85 { math.display(term) } else { term }
  let inner = math.equation(text(share * 1em, styled))
  let down-to(edge) = text(top-edge: "bounds", bottom-edge: edge, inner)
  let depth = measure(down-to("bounds")).height - measure(down-to("baseline")).height
  // Before 0.15, Typst stands a box on the baseline whatever is in it.
  let lowered = if sys.version < version(0, 15) { (baseline: depth) } else { (:) }
  box(inset: (x: 0.1em), ..lowered, box(
    fill: colours.refuted.lighten(88%), stroke: 0.4pt + colours.refuted, radius: 1pt,
    inset: (x: 0.15em), outset: (y: 0.13em), down-to("bounds"),
  ))
})

// A formula in the larger style, which takes up its whole height in a line.
#let displayed(formula) = {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  math.equation(math.display(formula.body))
}

#let shrunk(body, width, room) = if width <= room { body } else {
  scale(room / width * 100%, reflow: true, box(width: width + 1pt, body))
}

// A formula a little too wide for its place shrinks. One far too wide breaks into lines instead,
// and so a fraction that fits no line is written with a slash.
#let fitted(formula) = layout(room => {
  set par(justify: false)
  let body = displayed(formula)
  let width = width-of(body)
  if width <= 1.15 * room.width { return shrunk(body, width, room.width) }
  let bracketed(part) = math.class("opening", "(") + part + math.class("closing", ")")
  let broken = {
    show math.frac: it => context if width-of(displayed($#it$)) < 0.95 * room.width { it } else {
      bracketed(bracketed(it.num) + math.class("binary", sym.slash) + bracketed(it.denom))
    }
    body
  }
  let breaks = measure(block(width: room.width, broken)).height > 1.4 * measure(broken).height
  if breaks { broken } else { shrunk(body, width, room.width) }
})

// Equations in three columns if all fit, or in two if most do. A wider one takes a whole line.
#let equations(..formulas) = layout(room => {
  let widths = formulas.pos().map(each => width-of(displayed(each)) + gutter)
  let fitting(count) = widths.filter(width => width <= room.width / count).len()
  let all = widths.len()
  let count = if fitting(3) == all { 3 } else if fitting(2) > all / 2 { 2 } else { 1 }
  let (cells, column) = ((), 0)
  for (formula, width) in formulas.pos().zip(widths) {
    let span = calc.min(count, calc.ceil(width / (room.width / count)))
    if column + span > count {
      cells.push(grid.cell(colspan: count - column)[])
      column = 0
    }
    cells.push(grid.cell(colspan: span, breakable: false, fitted(formula)))
    column = calc.rem(column + span, count)
  }
  grid(columns: (1fr,) * count, gutter: 0.7em, align: horizon, ..cells)
})

#let marked(verdict, body) = table.cell(
  fill: colours.at(verdict).lighten(88%), text(fill: colours.at(verdict), body),
)

// Widths between `least` and `most` that add up to the room. The widest columns give way first.
#let shared-out(least, most, room) = {
  let capped(cap) = least.zip(most).map(((low, high)) => calc.max(low, calc.min(cap, high)))
  let (low, high) = (0pt, room)
  while high - low > 0.1pt {
    let middle = (low + high) / 2
    if capped(middle).sum() <= room { low = middle } else { high = middle }
  }
  capped(low)
}

// A table that fits its place: its headings wrap, then its cells, and at last it shrinks.
// `words` has, for each column, the longest pieces that cannot be broken.
#let grid-of(aligns, header, words, ..cells) = {
  set text(size: 0.87em, hyphenate: false)
  set par(justify: false, leading: 0.5em)
  let padding = 3.5pt
  let header = header.map(strong)
  let widest(parts) = calc.max(0pt, ..parts.map(width-of)) + 2 * padding + 0.1pt
  let is-marked(cell) = cell.func() == table.cell
  let whole(cell) = if is-marked(cell) { cell } else { table.cell(breakable: false, cell) }
  let texts = cells.pos().map(cell => if is-marked(cell) { cell.body } else { cell })
  layout(room => {
    let rows = texts.chunks(aligns.len())
    let least = words.map(widest)
    let column(i) = rows.map(row => row.at(i))
    let bodies = least.enumerate().map(((i, own)) => calc.max(own, widest(column(i))))
    let most = bodies.zip(header).map(((own, name)) => calc.max(own, widest((name,))))
    let range = if bodies.sum() <= room.width { (bodies, most) } else { (least, bodies) }
    let columns = shared-out(..range, room.width)
    let share = calc.min(1, room.width / columns.sum()) // scaled, it could not run over a page
    set text(size: share * 1em)
    table(
      columns: columns.map(width => share * width), stroke: none,
      inset: (x: share * padding, y: 0.36em),
      align: (x, y) => aligns.at(x) + if y == 0 { bottom } else { top },
      table.hline(stroke: 0.7pt), table.header(..header, table.hline(stroke: 0.3pt)),
      ..cells.pos().map(whole),
      table.hline(stroke: 0.7pt),
    )
  })
}

// A picture at a share of its own size, or smaller if it has to be to fit.
#let picture(path, share, tallest: 19cm) = layout(room => {
  let (width, height) = measure(image(path))
  image(path, width: calc.min(width * share, room.width, width * (tallest / height)))
})

#let legend(caption, note) = {
  set par(spacing: 0.6em, leading: 0.5em, justify: false)
  set align(left)
  if caption != none { par(text(size: 0.9em, caption)) }
  if note != none { par(text(size: 0.8em, fill: soft, note)) }
}

#let legend-gap = (figure: 0.6em, table: 0.75em)

// A figure has its legend below it, and a table above.
#let captioned(kind, body, legend) = {
  let body = block(width: 100%, spacing: 0.6em, align(center, body))
  if legend == none { body } else if kind == "figure" {
    block(breakable: false, body + block(spacing: legend-gap.figure, legend))
  } else { block(sticky: true, spacing: legend-gap.table, legend) + body }
}

#let run-in(label, body) = [#text(fill: soft, style: "italic")[#label:]~#body]

// Typst lays a document out again until its references stand still, and would measure every piece
// each time. So what `work` returns in the first round is kept under this name for the later ones.
// No reference has a target in that round: whatever holds one must take up its room all the same.
#let once(name, work) = context {
  let kept = query(label(name))
  let body = if kept == () { work() } else { kept.first().value }
  [#metadata(body)#label(name)]
  body
}

// What is under a fifth of a page high is not split between two. Each needs a name of its own.
#let whole-if-short(name, body) = layout(room => once(name, () => block(
  breakable: measure(body, width: room.width).height > 5cm, body,
)))

// A card's evidence as labelled lines, and then its method as one paragraph.
#let account(evidence, method) = context {
  let labels = evidence.map(field => text(fill: soft, emph(field.label)))
  let bodies = evidence.map(field => if field.is-formula { fitted(field.body) } else { field.body })
  grid(
    columns: (calc.min(2.9cm, calc.max(1.5cm, ..labels.map(width-of))), 1fr),
    column-gutter: 0.8em, row-gutter: 0.7em,
    align: (_, y) => if evidence.at(y).is-formula { horizon } else { top },
    ..labels.zip(bodies).flatten().map(grid.cell.with(breakable: false)),
  )
  let remarks = method.map(field => run-in(field.label, field.body))
  par(text(size: 0.92em, remarks.join(h(0.7em, weak: true) + " ")))
}

// A claim. A narrow table of its cells stands beside the rest.
#let card(name, verdict, title, statement, tables, evidence, method) = whole-if-short(name, block(
  stroke: (left: 2pt + colours.at(verdict)), inset: (left: 7pt, y: 1.5pt), width: 100%,
  {
    set par(spacing: 0.6em, leading: 0.5em, justify: false)
    set block(spacing: 0.6em)
    block(sticky: true, breakable: false, {
      par[#text(weight: "bold", fill: colours.at(verdict), verdict) #h(0.4em) #small(title)]
      par(statement)
    })
    let rest = text(size: 0.9em, account(evidence, method))
    if tables == () { rest } else {
      layout(room => {
        let (cells, width) = (tables.join(), measure(tables.first(), width: room.width).width)
        if tables.len() > 1 or width > 0.5 * room.width { cells + rest } else {
          grid(columns: (width + 0.1pt, 1fr), column-gutter: gutter, cells, rest)
        }
      })
    }
  },
))
