package pipeline

import (
	"errors"
	"slices"
	"testing"
)

func TestResultsAreCommittedInOrderUpToARefusal(t *testing.T) {
	refusal, secondDone := errors.New("enough"), make(chan struct{})
	var got []int
	err := InOrder(t.Context(), 4, 1000, func(i int) int {
		switch i {
		case 0:
			<-secondDone
		case 1:
			close(secondDone)
		}
		return i
	}, func(i int) error {
		got = append(got, i)
		if i == 3 {
			return refusal
		}
		return nil
	})
	if !errors.Is(err, refusal) || !slices.Equal(got, []int{0, 1, 2, 3}) {
		t.Errorf("committed %v, and ended with %v", got, err)
	}
}
