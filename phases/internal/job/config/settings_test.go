package config

import (
	"errors"
	"path/filepath"
	"reflect"
	"testing"

	"sherd/core"
	"sherd/core/classify"
	"sherd/fileMirror"
)

func TestRecordedOptionsAreThoseThatWereGiven(t *testing.T) {
	dir := t.TempDir()
	given := Config{Options{
		Image: filepath.Join(dir, "disk.img"), Out: dir, Formats: []core.Format{{Name: "b"}, {Name: "a"}}, Signatures: "\xe9",
		Evidence: fileMirror.Options{Raw: true, FollowBacking: true, RescueMap: "map"}, Workers: 3, Memory: 1 << 30,
		BlockSize: 1024, Offset: new(int64), Range: core.Run{Offset: 1, Length: 2}, Partition: 4, Unaligned: true, MinSize: 5,
		ListOnly: true, Hashes: []string{"md5"}, HashImage: true, CommandLine: []string{"sherd"}, Shards: 6, shard: 2,
		ContiguousOnly: true, Budget: 7, IdleLimit: 8, CheckpointEvery: 9, Prefer: []string{"a"}, NoClassifier: true,
		Classifier: classify.Options{Model: "model", Library: "library", Provider: "cpu"}, sectorSize: new(int64),
	}}
	settings, err := given.Settings()
	got, refusal := Recorded(&settings, dir, []core.Format{{Name: "a"}, {Name: "b"}, {Name: "c"}})
	if err := errors.Join(err, refusal, given.Continues(&settings)); err != nil || !reflect.DeepEqual(got, given.Options) {
		t.Errorf("got %+v, %v", got, err)
	}
	given.MinSize++
	if given.Continues(&settings) == nil {
		t.Error("another minimum size continues the case")
	}
}
