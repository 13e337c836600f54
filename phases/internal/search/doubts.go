package search

import (
	"fmt"
	"regexp"
	"strconv"
)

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
