package search

import (
	"fmt"

	"sherd/checkpoint"
	"sherd/core"
)

// ClassPage holds the classifier's scores for PageBlocks blocks: core.Classes bytes each, zero if not classified.
type ClassPage struct {
	First  core.Block `cbor:"first"`
	Scores []byte     `cbor:"scores"`
}

// Pages is the number of pages that the disk's blocks take.
func (d *Disk) Pages() int { return int((d.End + PageBlocks - 1) / PageBlocks) }

// PagesWithData returns the numbers of the pages that hold an available block which is not blank.
func (d *Disk) PagesWithData() (numbers []int) {
	for b := d.Blockmap.NextData(d.First, d.End); b < d.End; b = d.Blockmap.NextData((b/PageBlocks+1)*PageBlocks, d.End) {
		numbers = append(numbers, int(b/PageBlocks))
	}
	return numbers
}

// ClassifyPage scores the available blocks of a page, one for each group of duplicates. It returns a page without
// scores if there was nothing to do. Different pages may be classified at the same time.
func (d *Disk) ClassifyPage(number int, classify func(blocks [][]byte) ([]core.ClassScores, error)) (ClassPage, error) {
	page := ClassPage{First: core.Block(number) * PageBlocks}
	var chosen []core.Block
	var batch [][]byte
	for b := page.First; b < page.First+PageBlocks; b++ {
		if !d.Available(b) || d.Blockmap.Zero(b) {
			continue
		}
		if first, _ := d.firstCopy(b, func(core.Block) bool { return true }); first == b {
			chosen = append(chosen, b)
			batch = append(batch, d.Bytes(b))
		}
	}
	if batch == nil {
		return page, nil
	}
	scores, err := classify(batch)
	page.Scores = d.Allocate(PageBlocks * core.Classes)
	d.classes[number] = page.Scores
	for i := range scores {
		for class, score := range scores[i] {
			page.Scores[int(chosen[i]-page.First)*core.Classes+class] = byte(score)
		}
	}
	return page, err
}

// RestoreClasses enters pages that ClassifyPage has made in an earlier run.
func (d *Disk) RestoreClasses(pages []ClassPage) error {
	for _, page := range pages {
		if page.First < 0 || page.First >= d.End || len(page.Scores) != PageBlocks*core.Classes {
			return fmt.Errorf("a page of class scores is %w", checkpoint.ErrDamaged)
		}
		d.classes[page.First/PageBlocks] = core.CloneTable(d, page.Scores)
	}
	return nil
}

// Classes implements core.Pool. A duplicate has the scores of the copy that was classified.
func (d *Disk) Classes(b core.Block) (scores core.ClassScores) {
	copies := d.Blockmap.Copies(b)
	if copies == nil {
		copies = []core.Block{b}
	}
	for _, c := range copies {
		if c >= d.End || d.classes[c/PageBlocks] == nil {
			continue
		}
		if stored := d.classes[c/PageBlocks][int(c%PageBlocks)*core.Classes:]; stored[0] != 0 {
			for class := range scores {
				scores[class] = core.Confidence(stored[class])
			}
			break
		}
	}
	return scores
}

// firstConfidence is the classifier's score for the format's classes together. A file's metadata and last few
// bytes seldom look like its class, so the lowest score still leaves a block only about a bit behind.
func (p *Pool) firstConfidence(b core.Block) core.Confidence {
	const least = 30
	scores := p.Classes(b)
	if p.format.Classes == nil || scores[0] == 0 {
		return core.Certain
	}
	total := int(core.Possible)
	for _, class := range p.format.Classes {
		total += int(scores[class] - core.Possible)
	}
	return core.Confidence(least + min(total, int(core.Certain)-1)*(int(core.Certain)-least)/int(core.Certain))
}
