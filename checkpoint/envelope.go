// Package checkpoint stores restartable state as versioned CBOR, so that a kill at any moment leaves a whole copy.
// docs/checkpoints.md specifies the files and the write order.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/fxamacker/cbor/v2"

	"sherd/checkpoint/failpoint"
)

// version is that of every file in a checkpoint folder.
const version = 1

const heading = "sherd %s %d\n"

var (
	// ErrDamaged marks a file that fails its checksum or makes no sense.
	ErrDamaged = errors.New("damaged")
	// ErrNewer marks a file from a later release.
	ErrNewer = errors.New("upgrade sherd")
)

// Equal values must give equal bytes, since tables are named by their content.
var encoding, _ = cbor.EncOptions{Sort: cbor.SortBytewiseLexical, Time: cbor.TimeRFC3339Nano}.EncMode()

// File names need not be UTF-8.
var decoding, _ = cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode()

// Marshal returns the bare CBOR of a value, for state that is kept encoded inside another.
func Marshal[T any](value T) ([]byte, error) { return encoding.Marshal(value) }

// Unmarshal reads what Marshal wrote.
func Unmarshal[T any](data []byte) (value T, err error) {
	if err := decoding.Unmarshal(data, &value); err != nil {
		return value, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return value, nil
}

// seal returns a heading line, the CBOR of a value, and the SHA-256 of both.
func seal[T any](kind string, value T) ([]byte, error) {
	data := bytes.NewBuffer(fmt.Appendf(nil, heading, kind, version))
	if err := encoding.NewEncoder(data).Encode(value); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(data.Bytes())
	return append(data.Bytes(), sum[:]...), nil
}

// unseal returns the CBOR of a file. The checksum comes first, so that a flipped bit is not taken for a new version.
func unseal(kind string, data []byte) ([]byte, error) {
	split := max(len(data)-sha256.Size, 0)
	if sum := sha256.Sum256(data[:split]); !bytes.Equal(sum[:], data[split:]) {
		return nil, ErrDamaged
	}
	var storedKind string
	var storedVersion int
	_, err := fmt.Fscanf(bytes.NewReader(data[:split]), heading, &storedKind, &storedVersion)
	if err != nil || storedKind != kind {
		return nil, ErrDamaged
	}
	if storedVersion > version {
		return nil, fmt.Errorf("the %s has version %d, and this sherd reads up to %d: %w", kind, storedVersion, version, ErrNewer)
	}
	_, body, _ := bytes.Cut(data[:split], []byte("\n"))
	return body, nil
}

func readSealed[T any](path, kind string) (value T, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		data, err = unseal(kind, data)
	}
	if err != nil {
		return value, err
	}
	return Unmarshal[T](data)
}

// replace puts data under a path so that, after any crash, the path holds either its old content or all of the new.
// step names the kind of file for tests.
func replace(path, step string, data []byte) error {
	temporary := path + ".new"
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(temporary)
	defer file.Close() // after Sync it has nothing to report
	for _, do := range []func() error{
		func() error { return failpoint.Reach(step + "-write") },
		func() error { _, err := file.Write(data); return err },
		func() error { return failpoint.Reach(step + "-sync") },
		file.Sync,
		func() error { return failpoint.Reach(step + "-rename") },
		func() error { return os.Rename(temporary, path) },
	} {
		if err := do(); err != nil {
			return err
		}
	}
	return nil
}
