package schedule

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
)

var _ control.Run = (*Run)(nil)

// Where implements control.Run.
func (r *Run) Where() (core.Phase, *fileMirror.Blockmap) { return r.Found.Stage, r.Found.Blockmap }

// Obey implements control.Run.
func (r *Run) Obey(command control.Command) (message string, refusal, fatal error) {
	if command.Action == control.Checkpoint {
		return "checkpoint written", nil, r.checkpoint()
	}
	if command.Action == control.Publish && command.ID == "" {
		chosen := slices.DeleteFunc(slices.Clone(r.Found.Candidates), func(c *candidate.Candidate) bool {
			return c.Gone() || !c.Best.Verdict.Promising
		})
		message, refusal = r.publish(chosen)
		return message, refusal, nil
	}
	c, refusal := r.Monitor.Find(command.ID)
	switch {
	case refusal != nil:
	case command.Action == control.Publish:
		message, refusal = r.publish([]*candidate.Candidate{c})
		if refusal == nil && c.Published != "" {
			message = "published " + c.Published
		}
	default:
		message, refusal = r.Reassembly.Steer(c, command)
	}
	return message, refusal, nil
}

func (r *Run) publish(chosen []*candidate.Candidate) (message string, err error) {
	for _, c := range chosen {
		if runs := r.Found.OwnPrefix(c); len(runs) > 0 {
			if err := r.output.Publish(c, runs); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("published %s in INPROGRESS/", english.Plural(len(chosen), "candidate", "")), nil
}
