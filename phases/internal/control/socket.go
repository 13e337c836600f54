package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"sherd/phases/internal/casefolder"
)

const (
	socketName = "control.sock"
	// longestSocketPath is what fits in a socket address on every Unix.
	longestSocketPath = 100
	longestCommand    = 4 << 10
)

// response is what goes back over the socket.
type response struct {
	Reply Reply  `json:"reply"`
	Error string `json:"error,omitempty"`
}

// withSocketPath gives use a name for a case's socket that fits in an address, however long the case's path is.
func withSocketPath(dir string, use func(path string) error) error {
	if path := filepath.Join(dir, socketName); len(path) <= longestSocketPath && path[0] != '@' {
		return use(path)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	short := fmt.Sprintf("/proc/self/fd/%d", folder.Fd())
	if _, err := os.Stat(short); err != nil { // no Linux, so a link has to do
		links, err := os.MkdirTemp("/tmp", "sherd")
		if err != nil {
			return err
		}
		defer os.RemoveAll(links)
		absolute, _ := filepath.Abs(dir)
		short = filepath.Join(links, "case")
		if err := os.Symlink(absolute, short); err != nil {
			return err
		}
	}
	return use(filepath.Join(short, socketName))
}

// Listen answers commands on the case's socket until the returned function is called. The folder is owner-only, so
// nobody else can reach the socket even before its mode is set.
func (c *Control) Listen(dir string) (stop func()) {
	_ = os.Remove(filepath.Join(dir, socketName)) // this process holds the lock, so any socket is a dead run's
	var listener *net.UnixListener
	err := withSocketPath(dir, func(path string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: path})
		if err != nil {
			return err
		}
		listener.SetUnlinkOnClose(false)
		err = os.Chmod(path, 0o600)
		if err != nil {
			_ = listener.Close()
		}
		return err
	})
	if err != nil {
		c.monitor.Warn(fmt.Sprintf("'sherd ctl' will not work on this case: %v", err))
		return func() {}
	}
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			serving.Go(func() { c.answer(connection) })
		}
	})
	return func() {
		_ = listener.Close()
		_ = os.Remove(filepath.Join(dir, socketName))
		serving.Wait()
	}
}

func (c *Control) answer(connection net.Conn) {
	const patience = 5 * time.Second // a client that stalls must not keep the run from ending
	defer connection.Close()
	var command Command
	var result response
	_ = connection.SetDeadline(time.Now().Add(patience))
	err := json.NewDecoder(io.LimitReader(connection, longestCommand)).Decode(&command)
	if err == nil {
		result.Reply, err = c.Do(context.Background(), command)
	}
	if err != nil {
		result.Error = err.Error()
	} else if command.Action == Stop {
		<-c.ended // so that a script can count on the checkpoint
		result.Reply.Message = "stopped with a checkpoint"
		if c.monitor.Snapshot().Failed {
			result.Error = "the run has stopped, but could not write its checkpoint: see its own message"
		}
	}
	_ = connection.SetDeadline(time.Now().Add(patience))
	_ = json.NewEncoder(connection).Encode(result)
}

// Send has the sherd that is working in a case folder carry out a command.
func Send(ctx context.Context, dir string, command Command) (Reply, error) {
	var connection net.Conn
	err := withSocketPath(dir, func(path string) (err error) {
		connection, err = new(net.Dialer).DialContext(ctx, "unix", path)
		return err
	})
	switch {
	case errors.Is(err, os.ErrPermission):
		return Reply{}, fmt.Errorf("the case %q belongs to another user: run as its owner", dir)
	case err != nil && !casefolder.HoldsCase(dir):
		return Reply{}, fmt.Errorf("%q holds no case: name the folder that a running 'sherd carve' writes to", dir)
	case err != nil:
		const cure = "look at the case with 'sherd inspect', or go on with 'sherd resume'"
		return Reply{}, fmt.Errorf("no sherd is working in %q: %s", dir, cure)
	}
	defer connection.Close()
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	var result response
	err = json.NewEncoder(connection).Encode(command)
	if err == nil {
		err = json.NewDecoder(connection).Decode(&result)
	}
	switch {
	case ctx.Err() != nil:
		return Reply{}, ctx.Err()
	case err != nil:
		return Reply{}, fmt.Errorf("the sherd in %q went away before it answered: %w", dir, err)
	case result.Error != "":
		return Reply{}, errors.New(result.Error)
	}
	return result.Reply, nil
}
