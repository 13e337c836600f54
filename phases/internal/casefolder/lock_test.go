package casefolder

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAClaimFailsIfAnotherMachineCameInSinceTheCaseWasRead(t *testing.T) {
	dir := t.TempDir()
	f, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Release()
	store := filepath.Join(dir, CheckpointName)
	if err := errors.Join(os.Mkdir(store, folderMode), os.WriteFile(filepath.Join(store, lockName), nil, fileMode)); err != nil {
		t.Fatal(err)
	}
	if err := f.Begin(); err == nil || !strings.Contains(err.Error(), "another sherd") {
		t.Errorf("got %v", err)
	}
}
