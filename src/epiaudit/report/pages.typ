// Fills pages. Figures and tables stand side by side where they fit, and one that is too tall for
// what is left of a page waits for the next while what follows moves up. Typst's own floats would
// let the text run many pages ahead of its figures.

#let space = (text: 0.9em, heading: 1.5em, panel: 1.3em) // above each kind of piece
#let longest-whole = (text: 0.3, table: 0.4) // of a page: what is longer may run over its end
#let tolerated-gap = 0.12 // of a page: nothing is moved up to fill less
#let most-waiting = 3 // rows of panels
#let narrowest-legend = 0.26 // of the width
#let opening-room = 0.2 // of a page, that a new matter needs to start on it
#let enlargements = (1.4, 1.3, 1.2, 1.1) // of figures, on a page that would have a large gap
#let most-stretch = 16pt // of a space between two pieces
#let run-over-slack = 60pt // for a repeated header, and a row that goes to the next page whole

// Text, which keeps its place. If it `leads`, it stays on a page with what follows.
#let fixed(body, leads: false) = (body: body, kind: "text", leads: leads, opens: false, series: ())

// A heading. One that `opens` a new matter comes after every panel before it.
#let header(body, opens: false) = fixed(body, leads: true) + (kind: "heading", opens: opens)

// A figure or a table. Those of one `family` are twins, and one that `floats` may be put off.
#let panel(kind, body, legend, family: "", floats: true) = (
  body: body, kind: "panel", leads: false, opens: false, series: if floats { (kind,) } else { () },
  shows: kind, legend: legend, family: family,
)

#let size-in(width, body) = measure(body, width: width)
#let height-of(body) = measure(block(width: area.width, body)).height
#let stacked(panel) = captioned(panel.shows, panel.body, panel.legend)

// The height of that in a column which is wide enough. Setting a table again would take far longer.
#let stacked-height(panel, width) = if panel.legend == none { panel.height } else {
  panel.height + legend-gap.at(panel.shows).to-absolute() + size-in(width, panel.legend).height
}

// A panel on its own, with its legend beside it if there is room and that is shorter.
#let alone(panel) = {
  let spare = area.width - panel.width - gutter
  let (body, height) = (stacked(panel), stacked-height(panel, area.width))
  if panel.legend != none and spare >= narrowest-legend * area.width and not panel.is-long {
    let side = if panel.shows == "figure" { horizon } else { top }
    let beside = grid(
      columns: (panel.width, spare), column-gutter: gutter, align: side, panel.body, panel.legend,
    )
    let taller = calc.max(panel.height, size-in(spare, panel.legend).height)
    if taller < calc.min(1.3 * panel.height, height + 3em.to-absolute()) {
      (body, height) = (beside, taller)
    }
  }
  panel + (body: body, height: height, lone: if panel.shows == "figure" { panel })
}

// Two panels side by side, or none if they do not fit or would be no shorter for it.
#let paired(first, second) = {
  let room = area.width - gutter
  let least = narrowest-legend * area.width
  let (left, right) = (first, second).map(each => calc.max(each.width, least))
  if left + right > room or first.is-long or second.is-long { return none }
  let left = calc.max(left, calc.min(room / 2, room - right))
  let body = grid(columns: (left, room - left), gutter: gutter, stacked(first), stacked(second))
  let height = calc.max(stacked-height(first, left), stacked-height(second, room - left))
  if height > alone(first).height + alone(second).height { return none }
  first + (body: body, series: first.series + second.series)
}

// The pieces with their panels set out in rows. Twins have the first claim on each other.
#let in-rows(pieces) = {
  let pieces = pieces.map(piece => if piece.kind != "panel" { piece } else {
    let (width, height) = size-in(area.width, piece.body)
    let is-long = piece.shows == "table" and height > longest-whole.table * area.height
    piece + (width: width + 0.1pt, height: height, is-long: is-long)
  })
  let is-panel(i) = i < pieces.len() and pieces.at(i).series != () // one that may be moved
  let family(i) = pieces.at(i).family
  let are-twins(i) = is-panel(i + 1) and family(i) != "" and family(i) == family(i + 1)
  let (rows, i) = ((), 0)
  while i < pieces.len() {
    let piece = pieces.at(i)
    let may-pair = is-panel(i) and is-panel(i + 1) and (are-twins(i) or not are-twins(i + 1))
    let pair = if may-pair { paired(piece, pieces.at(i + 1)) }
    if pair != none {
      rows.push(pair)
      i += 2
    } else {
      rows.push(if piece.kind == "panel" { alone(piece) } else { piece })
      i += 1
    }
  }
  rows
}

#let spaced(row, ..options) = block(
  above: space.at(row.kind), below: if row.kind == "panel" { space.panel } else { 0pt },
  width: 100%, sticky: row.leads, ..options, row.body,
)

// A row together with the headings that lead to it, and what is known of it once it is measured.
#let unit-of(rows) = {
  let (body, row) = (rows.map(spaced).join(), rows.last())
  let height = height-of(body)
  let is-long = row.at("is-long", default: height > longest-whole.text * area.height)
  let breaks = is-long or height > area.height
  (
    rows: rows, body: body, height: height, breaks: breaks, series: row.series,
    opens: rows.any(each => each.opens),
    may-wait: rows.len() == 1 and row.series != () and not breaks,
  )
}

#let in-units(rows) = {
  let (units, run) = ((), ())
  for row in rows {
    run.push(row)
    if not row.leads { units.push(unit-of(run)); run = () }
  }
  if run != () { units.push(unit-of(run)) }
  units
}

#let space-between(before, after) = {
  let below = if before.rows.last().kind == "panel" { space.panel } else { 0em }
  calc.max(below, space.at(after.rows.first().kind)).to-absolute()
}

#let is-heading(unit) = unit.rows.first().kind == "heading"

// Whether a unit must follow those that wait, given the units that have gone ahead of them.
// Figures keep their order, as do tables, and the text gets at most one section ahead.
#let is-behind(unit, waiting, ahead) = waiting != () and (
  unit.opens
    or (is-heading(unit) and ahead.any(is-heading))
    or waiting.any(other => other.series.any(kind => kind in unit.series))
)

// The unit with its figure larger, if it has one on its own.
#let enlarged(unit, factor) = {
  let panel = unit.rows.last().at("lone", default: none)
  if panel == none { return unit }
  let factor = calc.min(factor, area.width / panel.width)
  let body = scale(factor * 100%, reflow: true, block(width: panel.width, panel.body))
  let larger = panel + (body: body, width: factor * panel.width, height: factor * panel.height)
  unit-of((..unit.rows.slice(0, -1), alone(larger)))
}

// The units of a page that has so much height `left`. Their figures grow into a large gap, and
// then the spaces between them take up some of the rest.
#let filled(units, left) = {
  if units.any(unit => unit.breaks) { return units }
  let total(units) = units.map(unit => unit.height).sum(default: 0pt)
  let grown = units
  for factor in if left > 1.5 * tolerated-gap * area.height { enlargements } else { () } {
    let larger = units.map(unit => enlarged(unit, factor))
    if total(larger) - total(units) < left { grown = larger; break }
  }
  let extra = calc.min(most-stretch, (left - total(grown) + total(units)) / units.len())
  let is-panel(unit) = unit.rows.last().kind == "panel"
  grown.enumerate().map(((i, unit)) => {
    let has-more-above = i > 0 and (is-heading(unit) or is-panel(unit) or is-panel(grown.at(i - 1)))
    if has-more-above { unit + (body: pad(top: extra, unit.body)) } else { unit }
  })
}

// The units, page by page. After one that runs over the end of a page, its list goes on.
#let in-pages(queue) = {
  let (pages, placed, waiting, ahead, used) = ((), (), (), (), 0pt)
  while queue != () or waiting != () {
    let left = area.height - used
    let has-room = left > tolerated-gap * area.height
    if queue != () and (waiting == () or has-room) {
      let unit = queue.first()
      let needed = unit.height
      if placed != () { needed += space-between(placed.last(), unit) }
      let fits = needed < left and (not unit.opens or left > opening-room * area.height)
      let runs-over = unit.breaks and waiting == () and has-room
      if (fits or runs-over or placed == ()) and not is-behind(unit, waiting, ahead) {
        placed.push(queue.remove(0))
        if waiting != () { ahead.push(unit) }
        used += needed
        while used > area.height { used += run-over-slack - area.height }
        continue
      }
      if unit.may-wait and waiting.len() < most-waiting {
        waiting.push(queue.remove(0))
        continue
      }
    }
    pages.push(filled(placed, left))
    (queue, placed, waiting, ahead, used) = (waiting + queue, (), (), (), 0pt)
  }
  (..pages, placed)
}

#let shown(unit) = block(
  above: space.at(unit.rows.first().kind),
  below: if unit.rows.last().kind == "panel" { space.panel } else { 0pt },
  width: 100%, breakable: unit.breaks, unit.body,
)

#show link: it => if type(it.dest) != label { it } else {
  context if query(it.dest) == () { it.body } else { it }
}

// A run of pieces that starts a page. What follows its last panel flows as Typst sees fit.
#let pages(number, ..pieces) = {
  let pieces = pieces.pos()
  let after = pieces.rev().position(piece => piece.kind == "panel")
  let end = if after == none { 0 } else { pieces.len() - after }
  once("pages of run " + str(number), () => {
    let planned = in-pages(in-units(in-rows(pieces.slice(0, end))))
    planned.map(units => units.map(shown).join()).join(pagebreak(weak: true))
  })
  pieces.slice(end).map(spaced).join()
}
