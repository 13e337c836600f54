package search

import (
	"encoding/binary"
	"fmt"

	"sherd/checkpoint"
	"sherd/core"
)

// Grades is the stored form of a pool: what the block validator said.
type Grades struct {
	Type      string       `cbor:"type"`
	RunStarts int          `cbor:"run_starts"`
	Pages     []GradedPage `cbor:"pages"`
}

// GradedPage holds PageBlocks blocks.
type GradedPage struct {
	First core.Block `cbor:"first"`
	// Confidence has a byte for each block, with the bit endsFlag added.
	Confidence []byte `cbor:"confidence"`
	// State has four bytes for each block, little-endian, or none if all are zero.
	State []byte `cbor:"state,omitempty"`
}

// endsFlag marks a block that looks like the last of some file.
const endsFlag = 0x80

func (p *GradedPage) confidence(i int) core.Confidence {
	return core.Confidence(p.Confidence[i] &^ endsFlag)
}

func (p *GradedPage) ends(i int) bool { return p.Confidence[i]&endsFlag != 0 }

func (p *GradedPage) state(i int) core.BlockState {
	if p.State == nil {
		return 0
	}
	return core.BlockState(binary.LittleEndian.Uint32(p.State[4*i:]))
}

func (p *GradedPage) set(memory core.Allocator, i int, confidence core.Confidence, state core.BlockState, ends bool) {
	p.Confidence[i] = byte(min(confidence, core.Certain))
	if ends {
		p.Confidence[i] |= endsFlag
	}
	if state != 0 {
		if p.State == nil {
			p.State = memory.Allocate(4 * PageBlocks)
		}
		binary.LittleEndian.PutUint32(p.State[4*i:], uint32(state))
	}
}

// Confidences yields every block of the pages with its confidence, which is 0 also for covered and blank blocks.
func (g *Grades) Confidences(yield func(core.Block, core.Confidence) bool) {
	for _, page := range g.Pages {
		for i := range page.Confidence {
			if !yield(page.First+core.Block(i), page.confidence(i)) {
				return
			}
		}
	}
}

// Grades returns the stored form of a prepared pool, in parts of so many pages. They share the pool's pages, which
// no longer change.
func (p *Pool) Grades(pagesPerPart int) []Grades {
	parts := []Grades{{Type: p.format.Name, RunStarts: p.runStarts}}
	for _, page := range p.pages {
		if page == nil {
			continue
		}
		if len(parts[len(parts)-1].Pages) == pagesPerPart {
			parts = append(parts, Grades{Type: p.format.Name, RunStarts: p.runStarts})
		}
		last := &parts[len(parts)-1]
		last.Pages = append(last.Pages, *page)
	}
	return parts
}

// Restore takes the place of Fill. The pages may come in several parts.
func (p *Pool) Restore(grades Grades) error {
	for _, page := range grades.Pages {
		if page.First < 0 || page.First >= p.End || page.First%PageBlocks != 0 || len(page.Confidence) != PageBlocks ||
			page.State != nil && len(page.State) != 4*PageBlocks {
			return fmt.Errorf("a page of block confidences is %w", checkpoint.ErrDamaged)
		}
		page.Confidence, page.State = core.CloneTable(p, page.Confidence), core.CloneTable(p, page.State)
		p.pages[page.First/PageBlocks] = &page
	}
	p.runStarts = grades.RunStarts
	p.restored = true
	return nil
}
