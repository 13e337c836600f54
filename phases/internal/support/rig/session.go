package rig

import (
	"testing"

	"sherd/core"
	"sherd/phases/internal/control"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
)

// Session is an interactive run, which stays open after its end.
type Session struct {
	*testing.T
	*schedule.Run
	Idle  chan struct{}
	ended chan error
}

func StartSession(t *testing.T, options config.Options, open func(config.Options) (*schedule.Run, error)) Session {
	s := Session{T: t, Idle: make(chan struct{}, 8), ended: make(chan error, 1)}
	options.Interactive, options.OnEvent = true, func(event monitor.Event) {
		if event.Kind == monitor.EventPhase && event.Phase == core.PhaseDone {
			s.Idle <- struct{}{}
		}
	}
	var err error
	s.Run, err = open(options)
	Must(t, err)
	go func() { s.ended <- s.Run.Carve(t.Context()) }()
	<-s.Idle
	return s
}

func (s Session) Do(command control.Command) control.Reply {
	s.Helper()
	reply, err := s.Control.Do(s.Context(), command)
	Must(s, err)
	return reply
}

func (s Session) Stop(image []byte) Outcome {
	s.Do(control.Command{Action: control.Stop})
	Must(s, <-s.ended)
	return ReadCase(s.T, s.Run, image)
}
