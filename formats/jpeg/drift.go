package jpeg

// drift watches the average mismatch of the means along whole rows. Another shot of the same scene can match in every
// detail, but its means are coded from its own past, so from the join on they are all off by the same small step.
// No single block shows that, and a row of them does.
type drift struct {
	row, sinceJoin sum
	// squares adds up the squared averages of earlier rows, the recent ones counting most, and rows their weights.
	squares, rows float32
}

type sum struct{ total, count float32 }

func (s sum) mean() float32 { return s.total / max(s.count, 1) }

// add takes a block's mismatch, as a multiple of the normal one.
func (d *drift) add(mismatch float32) {
	if mismatch > 1 {
		mismatch = 1
	} else if mismatch < -1 {
		mismatch = -1
	}
	d.row = sum{d.row.total + mismatch, d.row.count + 1}
	d.sinceJoin = sum{d.sinceJoin.total + mismatch, d.sinceJoin.count + 1}
}

// closeRow ends a row, which teaches what is normal unless a join may have touched it.
func (d *drift) closeRow(learn bool) {
	const memory = 0.9
	if learn && d.row.count > 0 {
		d.squares, d.rows = d.squares*memory+d.row.mean()*d.row.mean(), d.rows*memory+1
	}
	d.row = sum{}
}

// shiftedAtJoin reports that the row after the last join is off by far more than the rows before it.
func (d *drift) shiftedAtJoin() bool {
	const deviations, priorSquare, floor = 2.6, 0.03, 0.08
	normal := (d.squares+priorSquare)/(d.rows+1) + floor/max(d.sinceJoin.count, 1)
	return d.sinceJoin.mean()*d.sinceJoin.mean() > deviations*deviations*normal
}
