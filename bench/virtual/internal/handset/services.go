package handset

// services is what the client knows outside calls. Its zero value is the state at switch-on.
type services struct{}
