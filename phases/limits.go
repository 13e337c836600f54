package phases

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"
)

// stopReason is why a run stopped, in good order, before it had to.
type stopReason string

func (r stopReason) Error() string { return string(r) }

const errStopped = stopReason("the operator stopped the run")

// limits ends a context when the budget is spent, or nothing has been recovered for too long. Pauses do not count.
type limits struct {
	budget, idle countdown
	monitor      *monitor
}

type countdown struct {
	timer        *time.Timer
	length, left time.Duration
	since        time.Time
}

func startLimits(options *Options, monitor *monitor, stop context.CancelCauseFunc) *limits {
	start := func(length time.Duration, reason string) countdown {
		length = cmp.Or(length, math.MaxInt64)
		return countdown{time.AfterFunc(length, func() { stop(stopReason(fmt.Sprintf(reason, length))) }), length, length, time.Now()}
	}
	l := &limits{start(options.Budget, "the budget of %s ran out"), start(options.IdleLimit, "nothing was recovered for %s"), monitor}
	l.show()
	return l
}

// show tells the monitor when the budget will run out.
func (l *limits) show() {
	if l.budget.length != math.MaxInt64 {
		l.monitor.update(func(s *Snapshot) { s.Deadline = l.budget.since.Add(l.budget.left) })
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

func (l *limits) recovered() { l.idle.run(l.idle.length) }

func (c *countdown) run(left time.Duration) {
	c.left, c.since = left, time.Now()
	c.timer.Reset(left)
}
