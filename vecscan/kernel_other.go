package vecscan

func vectorKernels() []kernel { return nil }
