package search

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// The numbers are written out, so that a change to a threshold fails here too.
func TestDoubts(t *testing.T) {
	const (
		weak     = "the join at byte 4096 is weakly supported"
		similar  = "the join at byte 4096 may lead into a similar file"
		disputed = "the join at byte 4096 is disputed: two ends fit"
		rivalled = "the join at byte 4096 has a close rival at image offset 65536"
		another  = "another arrangement from byte 512 on fits about as well"
		named    = "nothing ties the data after the join at byte 4096 to the data before it"
		unnamed  = "its table is short"
	)
	type joins = []joinEvidence
	rival := func(score float64) *Option { return &Option{Offset: 65536, Fit: score + 10, Prior: 10} }
	own := standing{length: 9000, total: 100}
	for name, c := range map[string]struct {
		evidence
		want []string
	}{
		"no join":               {evidence{}, nil},
		"a join at the bar":     {evidence{joins: joins{{score: 2}}}, nil},
		"a join under the bar":  {evidence{joins: joins{{score: 1.99}}}, []string{weak}},
		"weak under a checksum": {evidence{byChecksum: true, joins: joins{{score: -20}}}, nil},
		"every weak join is named": {
			evidence{joins: joins{{score: 0}, {at: 5120, score: 50}, {at: 8192, score: 1}}},
			[]string{weak, "the join at byte 8192 is weakly supported"},
		},

		"a lasting doubt":            {evidence{lasting: []string{unnamed}, joins: joins{{score: 50}}}, []string{unnamed}},
		"lasting under a checksum":   {evidence{byChecksum: true, lasting: []string{unnamed}}, []string{unnamed}},
		"a join is named only once":  {evidence{lasting: []string{named}, joins: joins{{score: 0}}}, []string{named}},
		"a doubt that names no join": {evidence{lasting: []string{unnamed}, joins: joins{{score: 0}}}, []string{unnamed, weak}},
		"a doubt that names another": {
			evidence{lasting: []string{named}, joins: joins{{at: 409, score: 0}}},
			[]string{named, "the join at byte 409 is weakly supported"},
		},

		"a dispute":                 {evidence{joins: joins{{score: 90, dispute: "two ends fit"}}}, []string{disputed}},
		"disputed under a checksum": {evidence{byChecksum: true, joins: joins{{dispute: "two ends fit"}}}, []string{disputed}},
		"disputed and named": {
			evidence{lasting: []string{named}, joins: joins{{dispute: "two ends fit"}}}, []string{named, disputed},
		},

		"it lands inside a run":        {evidence{joins: joins{{score: 90, midRun: true}}}, []string{similar}},
		"it passes over a good block":  {evidence{joins: joins{{score: 90, passedOver: 32}}}, []string{similar}},
		"it passes over a lesser one":  {evidence{joins: joins{{score: 90, passedOver: 31.99}}}, nil},
		"weak comes before similar":    {evidence{joins: joins{{score: 1, midRun: true}}}, []string{weak}},
		"a lookalike under a checksum": {evidence{byChecksum: true, joins: joins{{score: 90, midRun: true}}}, nil},

		"a rival at the margin":     {evidence{joins: joins{{score: 20, rival: rival(14)}}}, nil},
		"a rival within the margin": {evidence{joins: joins{{score: 20, rival: rival(14.01)}}}, []string{rivalled}},
		"a better rival":            {evidence{joins: joins{{score: 20, rival: rival(60)}}}, []string{rivalled}},
		"a convincing join's rival": {evidence{joins: joins{{score: 90, rival: rival(88)}}}, []string{rivalled}},
		"a rival under a checksum":  {evidence{byChecksum: true, joins: joins{{score: 20, rival: rival(20)}}}, nil},
		"a rival waits for the rest": {
			evidence{lasting: []string{unnamed}, joins: joins{{score: 20, rival: rival(20)}}}, []string{unnamed},
		},
		"only the first close rival": {
			evidence{joins: joins{
				{at: 512, score: 20, rival: rival(0)}, {score: 20, rival: rival(20)}, {at: 8192, score: 20, rival: rival(20)},
			}},
			[]string{rivalled},
		},

		"a runner-up at the margin":     {evidence{runnerUp: &standing{length: 9000, total: 94, weakest: 50}}, nil},
		"a runner-up within the margin": {evidence{runnerUp: &standing{length: 9000, total: 94.01}}, []string{another}},
		"a runner-up under a checksum":  {evidence{byChecksum: true, runnerUp: &own}, []string{another}},
		"another length, sound joins":   {evidence{runnerUp: &standing{length: 8000, weakest: 2}}, []string{another}},
		"another length, a weak join":   {evidence{runnerUp: &standing{length: 8000, total: 500, weakest: 1.99}}, nil},
	} {
		c.own = own
		c.partsAt = 512
		for i := range c.joins {
			if c.joins[i].at == 0 {
				c.joins[i].at = 4096
			}
		}
		if got := c.doubts(); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWhichArrangementIsBetter(t *testing.T) {
	for name, c := range map[string]struct{ better, worse standing }{
		"fewer faults":                  {standing{faults: 1, cost: 90}, standing{faults: 2, total: 90}},
		"one length: the higher total":  {standing{total: 2, cost: 90}, standing{total: 1}},
		"two lengths: the cheaper cuts": {standing{length: 1, cost: 1}, standing{length: 2, cost: 2, total: 90}},
	} {
		if !c.better.beats(c.worse) || c.worse.beats(c.better) || c.better.beats(c.better) {
			t.Errorf("%s does not decide", name)
		}
	}
	if (standing{length: 1}).beats(standing{length: 2}) {
		t.Error("a tie unseats the first to be found")
	}
}

// scored returns blocks of a size with the given scores.
func scored(size int64, scores ...float64) (blocks []boundary) {
	for i, score := range scores {
		blocks = append(blocks, boundary{int64(i) * size, score})
	}
	return blocks
}

func TestDips(t *testing.T) {
	const first = "the data from byte 100 does not fit what comes before it"
	const second = "the data from byte 300 does not fit what comes before it"
	for name, c := range map[string]struct {
		scores []float64
		want   []string
	}{
		"at the limit":           {[]float64{10, -20, -28, 90}, nil},
		"past the limit":         {[]float64{10, -20, -28.01, 90}, []string{first}},
		"still open at the end":  {[]float64{10, -49}, []string{first}},
		"a rise does not end it": {[]float64{10, -40, 30, -40, 90}, []string{first}},
		"two shallow ones":       {[]float64{10, -40, 50, -40, 50}, nil},
		"two deep ones":          {[]float64{10, -50, 60, -50, 60}, []string{first, second}},
	} {
		if got := dipDoubts(scored(100, c.scores...)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestFit(t *testing.T) {
	for name, c := range map[string]struct {
		blocks []boundary
		want   float64
	}{
		"the highest sum":    {scored(512, 5, 4, -3), 9},
		"nothing for it":     {scored(512, -5, -1), -5},
		"nearly refuted":     {scored(512, -11.5, 50), 38.5},
		"refuted":            {scored(512, -12, 50), -12},
		"nearly decisive":    {scored(512, 95.5, 50), 145.5},
		"decisive":           {scored(512, 96, 50), 96},
		"inside the horizon": {scored(8191, 1, 50), 51},
		"at the horizon":     {scored(8192, 1, 50), 1},
	} {
		if got := fitOf(c.blocks); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestADoubtGivesBackTheJoinThatItNames(t *testing.T) {
	for _, at := range []int64{1, 4096, math.MaxInt64} {
		for _, doubt := range []string{
			JoinDoubt(at, "has a close rival at image offset 512"),
			disputeDoubt(at, JoinDoubt(512, "is another")),
			fmt.Sprintf("no CRC reaches across a join at byte %d, and a similar file is near", at), // as a format writes it
		} {
			if got := JoinNamedIn(doubt); got != at {
				t.Errorf("%q names %d", doubt, got)
			}
		}
	}
	for _, doubt := range []string{
		"", uncheckedDoubt, fmt.Sprintf(dipDoubt, 512), fmt.Sprintf(arrangementDoubt, 512), fmt.Sprintf(ruledOutDoubt, 512),
	} {
		if got := JoinNamedIn(doubt); got != 0 {
			t.Errorf("%q names %d", doubt, got)
		}
	}
}
