package mpeg4

import "sherd/formats/internal/bitstream"

// coefficients is the code for the coefficients of one kind of block. Its value after the last event is the escape.
type coefficients struct {
	code   bitstream.Code
	events []event
}

// event is a coefficient after a run of zeros.
type event struct {
	last bool
	run  int
	// longestRun is that of all words with the same level, which one kind of escape adds to.
	longestRun int
}

func newCoefficients(table [2][][]uint32) *coefficients {
	var words []uint32
	var events []event
	for last, runs := range table {
		for run, levels := range runs {
			for level, word := range levels {
				longest := run
				for longest+1 < len(runs) && level < len(runs[longest+1]) {
					longest++
				}
				words, events = append(words, word), append(events, event{last == 1, run, longest})
			}
		}
	}
	return &coefficients{bitstream.NewCode(append(words, escapeWord)), events}
}

// read passes over the coefficients of a block, which has room for so many.
func (c *coefficients) read(p *plane, room int) {
	for {
		var e event
		value := p.Word(c.code)
		if value < len(c.events) {
			e = c.events[value]
			p.Skip(1)
		} else {
			e = c.readEscape(p)
		}
		room -= e.run + 1
		if !p.Require(room >= 0) || e.last {
			return
		}
	}
}

// readEscape follows section 7.4.1.3.
func (c *coefficients) readEscape(p *plane) (e event) {
	if p.short {
		e.last = p.Flag()
		e.run = p.Bits(6)
		p.Require(p.Bits(8) != 0)
		return e
	}
	addsRun := p.Flag()
	if addsRun && p.Flag() {
		e.last = p.Flag()
		e.run = p.Bits(6)
		p.Require(p.Flag() && p.Bits(12) != 0 && p.Flag())
		return e
	}
	value := p.Word(c.code)
	if p.Require(value < len(c.events)) {
		e = c.events[value]
	}
	p.Skip(1)
	if addsRun {
		e.run += e.longestRun + 1
	}
	return e
}
