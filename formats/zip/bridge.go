package zip

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

// bridgeText follows the blocks whose output is far less novel than that of the others. It reports that a costly
// scan has found a strong join, which deserves the remaining work more than other cuts do.
func (s *search) bridgeText(d *attempt, c cut, startsOnly bool) (enough bool) {
	const followed, convincing = 3, 0.55
	key := fmt.Sprint(c.Layout.Runs())
	list, ok := s.shortlists[key]
	if !ok {
		list = s.shortlistAt(c, s.blocks(dense|patterned, startsOnly))
		if !startsOnly && s.Working() {
			s.shortlists[key] = list
		}
	}
	// Tables and the like inflate to dull output after any cut. They must neither displace a dense block nor go first.
	ranked := list.ranked
	taken := map[trait]int{}
	for _, r := range ranked {
		share := float64(r.novelty) / float64(ranked[len(ranked)/2].novelty+1)
		kind, risk := s.traitsOf(r.block)&patterned, weakJoin
		switch {
		case list.selective:
			risk = fairJoin
		case share > s.scope.novelty:
			return enough
		case share < convincing && kind == 0:
			risk = strongJoin
		}
		taken[kind]++
		if taken[kind] > followed {
			continue
		}
		if next := s.follow(c.attempt, r.block); next != nil {
			s.guess(d, next, risk)
			enough = enough || risk == strongJoin && !ok && !startsOnly
		}
	}
	return enough
}

// shortlist is the least novel blocks after a cut, best first.
type shortlist struct {
	ranked []rankedBlock
	// selective says that so few blocks inflate there at all that this is evidence enough.
	selective bool
}

// shortlistAt ranks blocks in rounds, of which each reads more of fewer.
func (s *search) shortlistAt(c cut, blocks []core.Block) shortlist {
	const finalists, few, longestLook = 48, 6, 1024
	var ranked []rankedBlock
	model := tripleCounter{known: new(trigrams)}
	model.learn(c.Validator.decoder.History())
	for _, b := range blocks {
		if s.IsFree(c.Layout, b) {
			ranked = append(ranked, rankedBlock{block: b})
		}
	}
	all := slices.Clone(ranked)
	for _, round := range [...]struct{ blocks, length int }{
		{len(blocks), 48}, {len(blocks)/5 + 6*finalists, 128}, {len(blocks)/64 + 2*finalists, 384}, {finalists, longestLook},
	} {
		ranked = s.rankByNovelty(c, model, ranked[:min(len(ranked), round.blocks)], round.length)
	}
	// If nearly all fail, the first rounds may have dropped the true block for one of those. Failing early, they cost little.
	if len(ranked) <= few {
		ranked = s.rankByNovelty(c, model, all, longestLook)
		ranked = ranked[:min(len(ranked), finalists)]
	}
	return shortlist{slices.Clone(ranked), len(ranked) <= min(few, len(blocks)/16+1)}
}

type rankedBlock struct {
	block   core.Block
	novelty int
}

// rankByNovelty inflates the start of each block after a cut, and returns those that hold, least novel first.
func (s *search) rankByNovelty(c cut, model tripleCounter, blocks []rankedBlock, length int) []rankedBlock {
	decoder, r, ranked := c.Validator.decoder.Fork(), model, blocks[:0]
	defer decoder.Release()
	sink := r.count
	for _, b := range blocks {
		r.recent, r.novel, r.output = model.recent, 0, 0
		decoder.Revert(c.Validator.decoder)
		if c.thorough {
			decoder.Audit()
		}
		input := s.Bytes(b.block)
		consumed, state := decoder.Feed(input[:min(len(input), length)], sink)
		if state == inflate.NeedsInput {
			ranked = append(ranked, rankedBlock{b.block, r.novel + perShortMatch*decoder.ShortMatches()})
		}
		if !s.Spend(int64(workPerTrial/8 + consumed + r.output/2)) {
			return nil
		}
	}
	slices.SortFunc(ranked, func(a, b rankedBlock) int { return cmp.Or(a.novelty-b.novelty, cmp.Compare(a.block, b.block)) })
	return ranked
}

// bridgeNoise follows the runs that reach a sound deflate block header, the only check in data that does not compress.
// A stored block says where that header lies. A coded one must be inflated up to it, which only few blocks are worth.
func (s *search) bridgeNoise(d *attempt, c cut, startsOnly bool) {
	const longestBlock, longestHeader = 64 << 10, 320
	stored := int64(c.Validator.decoder.StoredLeft())
	if stored == 0 && !startsOnly {
		return
	}
	decoder := inflate.Take()
	defer decoder.Release()
	for _, b := range s.blocks(listed, startsOnly) {
		run := core.Run{Offset: s.Grid.Start(b) + stored, Length: longestHeader}
		decoder.Reset()
		if stored == 0 {
			decoder.CopyFrom(c.Validator.decoder)
			run = s.Free(c.Layout, s.Grid.Start(b), longestBlock)
		}
		before := decoder.CheckedHeaders()
		goOn := func([]byte) bool { return stored == 0 && decoder.CheckedHeaders() == before }
		consumed, _ := decoder.Feed(core.Read(s.Image(), run), goOn)
		if !s.Spend(workPerTrial/2 + int64(consumed)) {
			return
		}
		if decoder.CheckedHeaders() == before {
			continue
		}
		if next := s.follow(c.attempt, b); next != nil && next.Reach() > c.offset+stored {
			s.guess(d, next, fairJoin)
		}
	}
}
