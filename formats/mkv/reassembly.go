package mkv

import "sherd/core"

// guide refuses every join in a file whose clusters have no CRC-32. The framing would pass any cut inside a frame,
// so the search could only put foreign data into the true start of the file.
type guide struct{ validator }

func (g *guide) Fork() core.Validator { return &guide{g.clone()} }

func (g *guide) Feed(content core.Content) core.Verdict {
	verdict := g.validator.Feed(content)
	if joins := content.Joins(); g.clusterLacksCRC && len(joins) > 0 {
		verdict.Status, verdict.Reason, verdict.Score = core.Broken, untiedJoin, 0
		verdict.ValidatesTo, verdict.Confirmed = joins[0], min(verdict.Confirmed, joins[0])
	}
	return verdict
}

func plan(core.Pool) func() core.Strategy { return func() core.Strategy { return searchGate{} } }

// searchGate spares such a file the scans of the pool.
type searchGate struct{}

func (searchGate) Propose(end core.DeadEnd) core.Proposal {
	const enoughForFirstCluster = 1 << 20
	opening := end.Layout.Clone()
	opening.Truncate(enoughForFirstCluster)
	var v validator
	v.Feed(opening)
	return core.Proposal{NoScan: v.clusterLacksCRC, NoNearby: v.clusterLacksCRC}
}
