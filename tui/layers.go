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

// keyed is an entry of a legend.
type keyed struct {
	glyph glyph
	name  string
}

var coverageKey = []keyed{
	{validatedGlyph, "validated"}, {reassembledGlyph, "reassembled"}, {candidateGlyph, "promising"}, {dataGlyph, "other data"}, {blankGlyph, "blank"},
}

func legend(entries []keyed) string {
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
	legend []keyed
	paint  func(run core.Run, tile phases.Tile) glyph
}

// layersOf returns the layers that there is something to show for.
func layersOf(atlas *phases.Atlas, types []phases.TypeCount) []layer {
	layers := []layer{
		{"coverage", coverageKey, func(_ core.Run, t phases.Tile) glyph {
			return orGround(t, func() glyph { return fileGlyph(&atlas.Files[t.File]) }, func() glyph { return candidateGlyph })
		}},
		typeLayer(atlas, types),
		{"reservations", []keyed{{reservationGlyph(1), "one candidate"}, {reservationGlyph(2), "two"}, {reservationGlyph(10), "over nine"}, {dataGlyph, "free"}, {blankGlyph, "other"}},
			func(_ core.Run, t phases.Tile) glyph {
				if t.Held > 0 {
					return reservationGlyph(t.Reservations)
				}
				return orGround(t, func() glyph { return blankGlyph }, nil)
			}},
		{"blank and duplicate", []keyed{{blankGlyph, "blank"}, {duplicateGlyph, "has a duplicate"}, {dataGlyph, "unique"}},
			func(_ core.Run, t phases.Tile) glyph {
				if t.Duplicate > 0 {
					return duplicateGlyph
				}
				return ground(t)
			}},
	}
	if len(atlas.Unreadable) > 0 {
		key := keyed{unreadableGlyph, "unreadable"}
		layers[0].legend = append([]keyed{key}, coverageKey...)
		layers = append(layers, layer{"unreadable", []keyed{key, {dataGlyph, "data"}, {blankGlyph, "blank"}},
			func(_ core.Run, t phases.Tile) glyph { return ground(t) }})
	}
	for _, count := range types {
		if atlas.Graded(count.Type) {
			layers = append(layers, confidenceLayer(atlas, count.Type))
		}
	}
	return layers
}

// orGround shows the files or the candidates in a tile if they take a fair part of it.
func orGround(t phases.Tile, file, candidate func() glyph) glyph {
	const fairPart = 0.25
	switch {
	case t.Validated >= fairPart && t.Validated >= t.Held:
		return file()
	case t.Held >= fairPart:
		return candidate()
	}
	return ground(t)
}

func ground(t phases.Tile) glyph {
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
	const digits = "0123456789+"
	count = min(count, len(digits)-1)
	if count > 1 {
		return glyph{digits[count : count+1], reassembled}
	}
	return glyph{"1", promising}
}

// typeLayer gives each type on the disk a letter, of its name if one is free: a capital in a validated file, and a
// small one in a candidate.
func typeLayer(atlas *phases.Atlas, types []phases.TypeCount) layer {
	l, taken := layer{name: "file type"}, ""
	letters := map[string][2]glyph{}
	for i, count := range types {
		if count.Validated+count.Promising == 0 && !slices.ContainsFunc(atlas.Candidates, func(c phases.Candidate) bool { return c.Type == count.Type }) {
			continue
		}
		choices := count.Type + "abcdefghijklmnopqrstuvwxyz"
		at := max(strings.IndexFunc(choices, func(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune(taken, r) }), 0)
		letter, ink := choices[at:at+1], typeInks[i%len(typeInks)]
		letters[count.Type], taken = [2]glyph{{strings.ToUpper(letter), ink}, {letter, ink}}, taken+letter
		l.legend = append(l.legend, keyed{letters[count.Type][0], count.Type})
	}
	l.legend = append(l.legend, keyed{glyph{"a", faint}, "small: candidate"})
	l.paint = func(_ core.Run, t phases.Tile) glyph {
		return orGround(t, func() glyph { return letters[atlas.Files[t.File].Type][0] }, func() glyph { return letters[atlas.Candidates[t.Candidate].Type][1] })
	}
	return l
}

func confidenceLayer(atlas *phases.Atlas, format string) layer {
	bounds := []core.Confidence{0, 10, 40, 70, core.Certain}
	scale := []glyph{blankGlyph, {"▁", faint}, {"▃", promising}, {"▅", reassembled}, {"█", validated}}
	l := layer{name: format + " confidence", legend: []keyed{{blankGlyph, "none"}}}
	for i := 1; i < len(bounds); i++ {
		l.legend = append(l.legend, keyed{scale[i], fmt.Sprintf("%d to %d", bounds[i-1]+1, bounds[i])})
	}
	l.paint = func(run core.Run, _ phases.Tile) glyph {
		level, _ := slices.BinarySearch(bounds, atlas.Confidence(run, format))
		return scale[level]
	}
	return l
}
