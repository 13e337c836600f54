package candidate

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sherd/checkpoint"
	"sherd/core"
	_ "sherd/fixtures/seeded"
	"sherd/phases/internal/validate/signature"
)

var (
	format = &core.Format{Name: "toy", Extensions: []string{"toy"}}
	broken = Attempt{Runs: []core.Run{{Length: 9}}, Verdict: core.Verdict{Status: core.Broken, Promising: true}}
	sound  = Attempt{Runs: []core.Run{{Length: 9}}, Verdict: core.Verdict{Status: core.Complete, Promising: true}}
)

var transitions = map[string]func(*Candidate){
	"enqueue":  (*Candidate).Enqueue,
	"dequeue":  (*Candidate).Dequeue,
	"revive":   (*Candidate).Revive,
	"validate": (*Candidate).Validate,
	"absorb":   (*Candidate).Absorb,
	"kill":     func(c *Candidate) { c.Kill("why") },
	"solve":    func(c *Candidate) { c.SetBest(sound) },
	"cut":      func(c *Candidate) { c.SetBest(broken) },
	"exclude":  func(c *Candidate) { c.SetExcluded(true) },
	"include":  func(c *Candidate) { c.SetExcluded(false) },
	"exhaust": func(c *Candidate) {
		c.Effort = PairingEffort + 1
		c.Dequeue()
	},
}

func after(steps ...string) *Candidate {
	c := New(100, signature.At(format, 0))
	for _, step := range steps {
		transitions[step](c)
	}
	return c
}

func TestTransitions(t *testing.T) {
	for steps, want := range map[string]State{
		"":                        Waiting,
		"enqueue":                 Queued,
		"enqueue cut":             Queued,
		"enqueue dequeue":         Waiting,
		"enqueue exhaust":         GivenUp,
		"exhaust enqueue":         Queued,
		"enqueue solve":           Held,
		"solve enqueue":           Held,
		"solve cut":               Waiting,
		"enqueue kill enqueue":    Killed,
		"kill solve":              Killed,
		"kill revive":             Waiting,
		"enqueue revive":          Queued,
		"solve kill revive":       Held,
		"exclude enqueue solve":   Excluded,
		"exclude kill include":    Killed,
		"enqueue include":         Queued,
		"solve validate absorb":   Validated,
		"absorb exclude kill cut": Absorbed,
	} {
		if got := after(strings.Fields(steps)...).state; got != want {
			t.Errorf("%q leads to %s, want %s", steps, got, want)
		}
	}
}

func TestEveryLiveStateSurvivesACheckpoint(t *testing.T) {
	steps := rapid.SampledFrom([]string{"enqueue", "dequeue", "revive", "kill", "solve", "cut", "exclude", "include", "exhaust"})
	rapid.Check(t, func(t *rapid.T) {
		c := after(rapid.SliceOf(steps).Draw(t, "steps")...)
		data, err := checkpoint.Marshal([]Saved{c.Save()})
		saved, unreadable := checkpoint.Unmarshal[[]Saved](data)
		restored, damaged := Restore(saved, 100, func(string) *core.Format { return format })
		if err := errors.Join(err, unreadable, damaged); err != nil {
			t.Fatal(err)
		}
		if got := restored[0]; got.state != c.state || got.ID != c.ID || !reflect.DeepEqual(got.Standing, c.Standing) {
			t.Errorf("%s came back as %s, with %+v", c.state, got.state, got.Standing)
		}
	})
}

func TestAQueuedFlagBesideAnotherStateIsIgnored(t *testing.T) {
	for want, standing := range map[State]Standing{Killed: {KilledFor: "why"}, Held: {Best: sound}, Queued: {Best: broken}} {
		saved := Saved{Stored: stored{Standing: standing, Queued: true}}
		if got := saved.Describe(100).State; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
