package arena

import "errors"

func mapFile(string, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmap([]byte) {}
