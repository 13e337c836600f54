package tui

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"sherd/core"
	"sherd/phases"
)

var (
	validatedGlyph   = glyph{"█", validated}
	reassembledGlyph = glyph{"▓", reassembled}
	candidateGlyph   = glyph{"▒", promising}
	dataGlyph        = glyph{"░", faint}
	blankGlyph       = glyph{"·", faint}
	unreadGlyph      = glyph{" ", faint}
	unreadableGlyph  = glyph{"!", promising}
	duplicateGlyph   = glyph{"=", promising}
)

type legendEntry struct {
	glyph glyph
	name  string
}

var coverageLegend = []legendEntry{
	{validatedGlyph, "validated"}, {reassembledGlyph, "reassembled"}, {candidateGlyph, "promising"},
	{dataGlyph, "other data"}, {blankGlyph, "blank"},
}

var reservationLegend = []legendEntry{
	{reservationGlyph(1), "one candidate"}, {reservationGlyph(2), "two"}, {reservationGlyph(10), "over nine"},
	{dataGlyph, "free"}, {blankGlyph, "other"},
}

func legend(entries []legendEntry) string {
	texts := make([]string, len(entries))
	for i, entry := range entries {
		texts[i] = entry.glyph.String() + " " + entry.name
	}
	return strings.Join(texts, "  ")
}

func fileGlyph(file *core.Record) glyph {
	switch {
	case file.Status != core.Validated:
		return candidateGlyph
	case len(file.Runs) > 1:
		return reassembledGlyph
	}
	return validatedGlyph
}

// layer is one way to colour the map.
type layer struct {
	name   string
	legend []legendEntry
	paint  painter
}

type painter func(run core.Run, tile phases.Tile) glyph

// layersOf returns the layers that there is something to show for.
func layersOf(disk *diskMap, types []phases.TypeCount) []layer {
	layers := []layer{
		{"coverage", coverageLegend, byHolder(disk, fileGlyph, func(*phases.Candidate) glyph { return candidateGlyph })},
		typeLayer(disk, types),
		{"reservations", reservationLegend, func(_ core.Run, t phases.Tile) glyph {
			if t.Held > 0 {
				return reservationGlyph(t.Reservations)
			}
			return either(showsFile(t), blankGlyph, background(t))
		}},
		{"blank and duplicate", []legendEntry{{blankGlyph, "blank"}, {duplicateGlyph, "has a duplicate"}, {dataGlyph, "unique"}},
			func(_ core.Run, t phases.Tile) glyph { return either(t.Duplicate > 0, duplicateGlyph, background(t)) }},
	}
	if len(disk.Unreadable) > 0 {
		key := legendEntry{unreadableGlyph, "unreadable"}
		layers[0].legend = append([]legendEntry{key}, coverageLegend...)
		layers = append(layers, layer{"unreadable", []legendEntry{key, {dataGlyph, "data"}, {blankGlyph, "blank"}},
			func(_ core.Run, t phases.Tile) glyph { return background(t) }})
	}
	for _, count := range types {
		if disk.Graded(count.Type) {
			layers = append(layers, confidenceLayer(disk, count.Type))
		}
	}
	return layers
}

// fairPart is how much of a tile its files or its candidates must take to be shown.
const fairPart = 0.25

func showsFile(t phases.Tile) bool { return t.Validated >= fairPart && t.Validated >= t.Held }

// byHolder paints a tile as the file or the candidate that has most of it.
func byHolder(disk *diskMap, file func(*core.Record) glyph, candidate func(*phases.Candidate) glyph) painter {
	return func(_ core.Run, t phases.Tile) glyph {
		switch {
		case showsFile(t):
			return file(&disk.Files[t.File])
		case t.Held >= fairPart:
			return candidate(&disk.Candidates[t.Candidate])
		}
		return background(t)
	}
}

// background shows a tile apart from its files and candidates.
func background(t phases.Tile) glyph {
	switch {
	case t.Unreadable:
		return unreadableGlyph
	case t.Unread > 0.5:
		return unreadGlyph
	case t.Blank > 0.5:
		return blankGlyph
	}
	return dataGlyph
}

func reservationGlyph(count int) glyph {
	if count <= 1 {
		return glyph{"1", promising}
	}
	return glyph{either(count > 9, "+", digits(int64(count))), reassembled}
}

// typeLayer gives each type on the disk a letter, of its name if one is free: a capital in a validated file, and a
// small one in a candidate.
func typeLayer(disk *diskMap, types []phases.TypeCount) layer {
	l := layer{name: "file type"}
	small, capital := map[string]glyph{}, map[string]glyph{}
	taken := ""
	isFree := func(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune(taken, r) }
	for i, count := range types {
		ofType := func(c phases.Candidate) bool { return c.Type == count.Type }
		if count.Validated+count.Promising == 0 && !slices.ContainsFunc(disk.Candidates, ofType) {
			continue
		}
		choices := count.Type + "abcdefghijklmnopqrstuvwxyz"
		letter := choices[max(strings.IndexFunc(choices, isFree), 0):][:1]
		taken += letter
		ink := typeInks[i%len(typeInks)]
		small[count.Type], capital[count.Type] = glyph{letter, ink}, glyph{strings.ToUpper(letter), ink}
		l.legend = append(l.legend, legendEntry{capital[count.Type], count.Type})
	}
	l.legend = append(l.legend, legendEntry{glyph{"a", faint}, "small: candidate"})
	l.paint = byHolder(disk,
		func(f *core.Record) glyph { return capital[f.Type] }, func(c *phases.Candidate) glyph { return small[c.Type] })
	return l
}

func confidenceLayer(disk *diskMap, format string) layer {
	bounds := []core.Confidence{0, 10, 40, 70, core.Certain}
	scale := []glyph{blankGlyph, {"▁", faint}, {"▃", promising}, {"▅", reassembled}, {"█", validated}}
	l := layer{name: format + " confidence", legend: []legendEntry{{blankGlyph, "none"}}}
	for i := 1; i < len(bounds); i++ {
		l.legend = append(l.legend, legendEntry{scale[i], fmt.Sprintf("%d to %d", bounds[i-1]+1, bounds[i])})
	}
	l.paint = func(run core.Run, _ phases.Tile) glyph {
		level, _ := slices.BinarySearch(bounds, disk.Confidence(run, format))
		return scale[level]
	}
	return l
}
