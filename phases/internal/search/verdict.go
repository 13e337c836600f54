package search

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"sherd/phases/internal/threshold"
)

// This file holds the rules by which a whole file is VALIDATED. They read no disk and change no search.

// evidence is what is known for and against a file that its validator calls complete.
type evidence struct {
	byChecksum bool
	// lasting are the doubts that no later coverage can lift, such as the validator's own.
	lasting []string
	joins   []joinEvidence
	own     standing
	// runnerUp is the best arrangement with other bytes, if there is one. It parts from this one at partsAt.
	runnerUp *standing
	partsAt  int64
}

// joinEvidence is what is known of one join.
type joinEvidence struct {
	at    int64
	score float64
	// dispute is what the format's strategy holds against going on from there.
	dispute string
	// Only in a format with lookalikes: midRun says that nothing shows a fragment to start where the join lands, and
	// passedOver is the fit of the block that follows the cut on the disk.
	midRun     bool
	passedOver float64
	// rival is the best free block with other bytes, if one has been found.
	rival *Option
}

// doubts returns all that stands between the file and VALIDATED.
func (e *evidence) doubts() []string {
	doubts := slices.Clone(e.lasting)
	for _, j := range e.joins {
		if doubt := e.doubtOf(j); doubt != "" {
			doubts = append(doubts, doubt)
		}
	}
	if e.runnerUp != nil && e.own.rivalledBy(*e.runnerUp) {
		doubts = append(doubts, fmt.Sprintf(arrangementDoubt, e.partsAt))
	}
	if len(doubts) > 0 || e.byChecksum {
		return doubts
	}
	// Rivals are costly to find, so only the first is named, and only if nothing else is in doubt.
	for _, j := range e.joins {
		if j.rival != nil && j.score-j.rival.score() < threshold.RivalMargin {
			return []string{JoinDoubt(j.at, fmt.Sprintf("has a close rival at image offset %d", j.rival.Offset))}
		}
	}
	return doubts
}

// doubtOf returns the doubt that a join raises by itself, or "".
func (e *evidence) doubtOf(j joinEvidence) string {
	switch {
	case j.dispute != "":
		return disputeDoubt(j.at, j.dispute)
	case e.excuses(j):
		return ""
	case j.score < threshold.JoinScore:
		return JoinDoubt(j.at, "is weakly supported")
	case j.midRun || j.passedOver >= threshold.ConvincingScore:
		return JoinDoubt(j.at, "may lead into a similar file")
	}
	return ""
}

// excuses reports that a join's scores do not matter: a checksum covers it, or a lasting doubt names it already.
func (e *evidence) excuses(j joinEvidence) bool {
	return e.byChecksum || slices.ContainsFunc(e.lasting, func(doubt string) bool { return JoinNamedIn(doubt) == j.at })
}

// dipDoubts names the stretches that do not fit what comes before them.
func dipDoubts(blocks []boundary) (doubts []string) {
	_, dips := profile(blocks)
	for _, d := range dips {
		if d.depth() > threshold.DeepestDip {
			doubts = append(doubts, fmt.Sprintf(dipDoubt, blocks[d.peak].offset))
		}
	}
	return doubts
}

// standing is what two arrangements of one file are compared by.
type standing struct {
	length int64
	// faults counts the lasting doubts and the disputed joins.
	faults int
	// total is the score of the bytes, less what the joins cost. Totals of different lengths cannot be compared, so
	// there cost decides: how unlikely the cuts and the places are.
	total, cost float64
	// weakest is the lowest score of a join.
	weakest float64
}

// beats prefers fewer faults, and then the likelier arrangement.
func (s standing) beats(other standing) bool {
	switch {
	case s.faults != other.faults:
		return s.faults < other.faults
	case s.length == other.length:
		return s.total > other.total
	}
	return s.cost < other.cost
}

// rivalledBy reports that another arrangement cannot be ruled out.
func (s standing) rivalledBy(other standing) bool {
	if s.length == other.length {
		return s.total-other.total < threshold.RivalMargin
	}
	return other.weakest >= threshold.JoinScore
}

// A doubt is stored as its text, so the words by which it names a join are written and read here. Formats use the
// same words in their own doubts.
const joinWords = "join at byte "

var joinName = regexp.MustCompile(joinWords + `(\d+)`)

// JoinDoubt returns a doubt that says something, such as "is not confirmed", of the join at a file offset.
func JoinDoubt(at int64, what string) string { return fmt.Sprintf("the %s%d %s", joinWords, at, what) }

// JoinNamedIn returns the file offset of the join that a doubt is about, or 0.
func JoinNamedIn(doubt string) (at int64) {
	if match := joinName.FindStringSubmatch(doubt); match != nil {
		at, _ = strconv.ParseInt(match[1], 10, 64)
	}
	return at
}

func disputeDoubt(at int64, dispute string) string { return JoinDoubt(at, "is disputed: "+dispute) }

// The doubts that name no join. Each number is a file offset.
const (
	uncheckedDoubt   = "the run ended before its joins were checked"
	dipDoubt         = "the data from byte %d does not fit what comes before it"
	arrangementDoubt = "another arrangement from byte %d on fits about as well"
	ruledOutDoubt    = "the operator's decisions rule out another arrangement from byte %d on that fits about as well"
)
