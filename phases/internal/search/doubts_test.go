package search

import (
	"fmt"
	"math"
	"testing"
)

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
