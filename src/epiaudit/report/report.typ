// The report's page and type, and the parts that only it has.

#let margin = (x: 16mm, top: 20mm, bottom: 18mm)
#let paper = (width: 210mm, height: 297mm)
#let area = (width: paper.width - 2 * margin.x, height: paper.height - margin.top - margin.bottom)

// The chapter that a page continues, as each paper has a Figure 1.
#let running-head = context {
  let before = query(selector(heading).before(here()))
  let starts(h) = h.location().page() == here().page()
  let chapters = before.filter(h => h.level == 1)
  if chapters != () and not query(heading.where(level: 1)).any(starts) {
    let part = if before.last().level == 3 [: #before.last().body]
    align(right, small(emph(chapters.last().body + part)))
  }
}

#set page(..paper, margin: margin, numbering: "1", header: running-head)
#set text(size: 9.5pt, lang: "en")
#set par(justify: true, leading: 0.55em, spacing: 0.8em)
#show selector.or(list, enum): set par(justify: false) // they hold the longest names
#show link: set text(fill: rgb("#0b5cad"))
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 3): set text(size: 10.5pt)
#show raw.where(block: true): set text(size: 7.5pt)
#show raw.where(block: true): set par(justify: false)

// A paragraph for each chapter, with its sections run in. It is given the level and the words of
// each, in order, since it is measured before any heading can be queried.
#let contents(..listed) = context {
  set par(justify: false, hanging-indent: 1em, spacing: 0.6em)
  set text(size: 0.9em)
  let headings = query(heading).filter(h => h.level <= 2)
  let chapters = ()
  for (index, (level, words)) in listed.pos().enumerate() {
    let entry = [#words~#page-among(headings, index)]
    if level == 1 { chapters.push((strong(entry),)) } else if chapters.len() > 0 {
      chapters.last().push(entry)
    }
  }
  for entries in chapters { par(entries.join[~· ]) }
}

#let note-marks(..numbers) = super(numbers.pos().map(numbering.with("a")).join(", "))

#let claim-columns = (0.04, 0.14, 0.34, 0.195, 0.175, 0.11).map(share => share * area.width)
#let claim-grid = grid.with(columns: claim-columns, inset: (x: 2.5pt), row-gutter: 0.6em)

#let labelled(field) = {
  let body = if field.is-formula { displayed(field.body) } else { field.body }
  if field.label == none { body } else { run-in(field.label, body) }
}

// Whether some fields are short enough for a column of this width.
#let suit(fields, width) = {
  let shares = fields.map(field => width-of(labelled(field)) / (width - 5pt))
  let overflows = fields.zip(shares).any(((field, share)) => field.is-formula and share > 1)
  not overflows and fields.len() <= 2 and shares.sum(default: 0) <= 2.5
}

// The fields that did not suit the column of this name, as a line across the table.
#let across(name, fields) = {
  let part(field) = if not field.is-formula {
    labelled(field)
  } else if width-of(labelled(field)) > 0.9 * area.width {
    [#emph(field.label) #fitted(field.body)]
  } else { box(labelled(field)) }
  let body = fields.map(part).join[;#h(0.8em) ]
  if fields.first().says-what { body } else { run-in(name, body) }
}

// Below a claim's row go the formulas that are too wide for their column, and the remarks.
#let claim-row(claim) = context {
  let (cells, below) = ((), ())
  for (name, width) in ("printed", "ours").zip(claim-columns.slice(3)) {
    let fields = claim.at(name)
    if suit(fields, width) { cells.push(fields.map(labelled).join(linebreak())) } else {
      cells.push(text(fill: soft, emph[below]))
      below.push(across(name, fields))
    }
  }
  let remarks = claim.remarks.map(labelled).join(h(0.5em, weak: true) + " ")
  if remarks != none { below.push(text(size: 0.92em, remarks)) }
  claim-grid(
    strong(claim.number), claim.where, claim.statement, ..cells, claim.evidence,
    ..below.map(line => ([], grid.cell(colspan: 5, line))).flatten(),
  )
}

// Reproduced claims, a row each, and then the notes that they refer to.
#let claims-table(legend, notes, ..claims) = {
  block(sticky: true, below: 0.7em, legend)
  set text(size: 0.87em)
  set par(justify: false, leading: 0.5em, spacing: 0.6em)
  let header = claim-grid(..("no.", "where", "claim", "printed", "ours", "evidence").map(strong))
  table(
    columns: 100%, inset: (x: 0pt, y: 0.4em), stroke: (x: none, y: 0.3pt + luma(190)),
    table.hline(stroke: 0.7pt), table.header(header, table.hline(stroke: 0.3pt + black)),
    ..claims.pos().map(claim => table.cell(breakable: false, claim-row(claim))),
    table.hline(stroke: 0.7pt),
  )
  set text(size: 0.92em)
  let line((number, note)) = (strong(numbering("a", number)), grid.cell(colspan: 5, labelled(note)))
  claim-grid(..notes.enumerate(start: 1).map(line).flatten())
}
