// Package reassembly is phases F1 and F2. It keeps the queue of candidates, gives them turns at the search in rounds, and
// hands the results to the findings.
package reassembly

import (
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/core/classify"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
)

// Phases is F1 and F2 on the grid of the findings' blockmap.
type Phases struct {
	*job.Job
	found *findings.Findings
	queue queue
	pools map[*core.Format]*pool
	// classifier is nil until it is loaded.
	classifier *classify.Classifier
	// classes holds the classifier's scores, and is nil until it has run on this blockmap.
	classes []*checkpoint.Table
}

// New returns phases with an empty queue.
func New(found *findings.Findings) *Phases {
	return &Phases{Job: found.Job, found: found, pools: map[*core.Format]*pool{}}
}

// Close frees the classifier.
func (p *Phases) Close() {
	if p.classifier != nil {
		p.classifier.Close()
	}
}

// Reset drops what was known of the blocks of an earlier blockmap.
func (p *Phases) Reset() {
	clear(p.pools)
	p.classes = nil
	p.showTables()
}

// QueuePromising queues the promising candidates of every grid, for a search from the start.
func (p *Phases) QueuePromising() {
	for _, c := range p.found.Candidates {
		p.queueIfPromising(c)
	}
}

// OpenF1 does the same for the candidates of this grid, and begins F1 on it.
func (p *Phases) OpenF1() {
	p.found.Stage = core.PhaseF1
	clear(p.pools)
	for _, c := range p.found.Candidates {
		p.found.ForgetSearch(c)
		if p.found.Grids.Due(c.Offset) {
			p.queueIfPromising(c)
		}
	}
	p.RebuildQueue()
}

func (p *Phases) queueIfPromising(c *candidate.Candidate) {
	p.restart(c)
	if !c.Best.Verdict.Promising {
		c.Dequeue()
	}
}

// restart queues a candidate for a search from the start.
func (p *Phases) restart(c *candidate.Candidate) {
	p.found.ForgetSearch(c)
	c.Effort = 0
	c.Phase = core.PhaseF1
	c.Enqueue()
}

// OpenF2 makes work from what F1 left: headers that were never promising, and footers that no file has used. It reports
// whether there is any.
func (p *Phases) OpenF2() (opened bool) {
	if p.found.Stage == core.PhaseF2 {
		return false
	}
	p.found.Stage = core.PhaseF2
	for _, c := range p.found.Candidates {
		if p.found.Grids.Due(c.Offset) {
			c.Phase = core.PhaseF2
			if c.Effort <= candidate.PairingEffort {
				c.Enqueue()
			}
		}
	}
	p.RebuildQueue()
	return p.queue.Len() > 0
}

// RebuildQueue makes the queue anew from the candidates' own standing. Those of another grid wait outside it. No round may
// be under way.
func (p *Phases) RebuildQueue() {
	p.queue = queue{}
	for _, c := range p.found.Candidates {
		c.Preference = 0
		if i := slices.Index(p.Options.Prefer, c.Format.Name); i >= 0 {
			c.Preference = len(p.Options.Prefer) - i
		}
		if !c.WantsSearch() {
			c.Dequeue()
		}
		if c.Is(candidate.Queued) && p.found.Grids.Due(c.Offset) {
			p.queue.add(c)
		}
		c.Show()
	}
}
