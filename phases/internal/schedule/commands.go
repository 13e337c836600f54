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
func (r *Run) Obey(command control.Command) (message string, refusal error) {
	if command.Action == control.Publish && command.ID == "" {
		return r.publish(slices.DeleteFunc(slices.Clone(r.Found.Candidates), func(c *candidate.Candidate) bool {
			return c.Gone() || !c.Best.Verdict.Promising
		})...)
	}
	c, err := r.Monitor.Find(command.ID)
	if err != nil {
		return "", err
	}
	if command.Action != control.Publish {
		return r.Reassembly.Steer(c, command)
	}
	message, err = r.publish(c)
	if err == nil && len(r.Found.OwnPrefix(c)) > 0 {
		message = "published " + c.Published
	}
	return message, err
}

func (r *Run) publish(chosen ...*candidate.Candidate) (message string, err error) {
	for _, c := range chosen {
		if runs := r.Found.OwnPrefix(c); len(runs) > 0 {
			if err := r.output.Publish(c, runs); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("published %s in INPROGRESS/", english.Plural(len(chosen), "candidate", "")), nil
}
