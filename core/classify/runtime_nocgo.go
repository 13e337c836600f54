//go:build !cgo

package classify

import "sherd/core/classify/internal/onnx"

func openRuntime([]byte, *onnx.Graph, Options) (backend, string, error) {
	return nil, "", absentError("a build without cgo cannot load ONNX Runtime")
}
