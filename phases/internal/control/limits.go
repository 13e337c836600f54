package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"sherd/phases/internal/monitor"
)

// StopReason is why a run stopped, in good order, before it had to.
type StopReason string

func (r StopReason) Error() string { return string(r) }

// ErrStopped is the answer to the operator's Stop.
const ErrStopped = StopReason("the operator stopped the run")

// Limited does work under a context that ends when the budget is spent, or nothing has been recovered for the idle time.
// It then returns a StopReason. Pauses do not count, and a limit of zero is none.
func (c *Control) Limited(ctx context.Context, budget, idle time.Duration, work func(limited context.Context) error) error {
	limited, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	start := func(length time.Duration, reason string) countdown {
		length = cmp.Or(length, math.MaxInt64)
		timer := time.AfterFunc(length, func() { stop(StopReason(fmt.Sprintf(reason, length))) })
		return countdown{timer, length, length, time.Now()}
	}
	c.limits = &limits{start(budget, "the budget of %s ran out"), start(idle, "nothing was recovered for %s"), c.monitor}
	c.limits.show()
	err := work(limited)
	c.limits.hold()
	c.limits = nil
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		return context.Cause(limited)
	}
	return err
}

// BudgetLeft may be called within Limited.
func (c *Control) BudgetLeft() time.Duration {
	return c.limits.budget.left - time.Since(c.limits.budget.since)
}

// Recovered starts the idle time anew, within Limited.
func (c *Control) Recovered() { c.limits.idle.run(c.limits.idle.length) }

type limits struct {
	budget, idle countdown
	monitor      *monitor.Monitor
}

type countdown struct {
	timer        *time.Timer
	length, left time.Duration
	since        time.Time
}

// show tells the monitor when the budget will run out.
func (l *limits) show() {
	if l.budget.length != math.MaxInt64 {
		l.monitor.Update(func(s *monitor.Snapshot) { s.Deadline = l.budget.since.Add(l.budget.left) })
	}
}

func (l *limits) hold() {
	for _, c := range []*countdown{&l.budget, &l.idle} {
		c.timer.Stop()
		c.left -= time.Since(c.since)
	}
}

func (l *limits) release() {
	l.budget.run(l.budget.left)
	l.idle.run(l.idle.left)
	l.show()
}

func (c *countdown) run(left time.Duration) {
	c.left, c.since = left, time.Now()
	c.timer.Reset(left)
}
