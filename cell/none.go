package cell

import (
	"context"
	"net/netip"
)

// ipOnly is the driver "none". The handset reaches the server by some other way, so there is nothing to do.
type ipOnly struct{}

func (ipOnly) name() string                                      { return "cell (none)" }
func (ipOnly) identity(context.Context) (string, error)          { return "none (IP only)", nil }
func (ipOnly) start(_ context.Context, c Cell) (Cell, error)     { return c, nil }
func (ipOnly) stop(context.Context, int) error                   { return nil }
func (ipOnly) setPower(context.Context, int, float64) error      { return nil }
func (ipOnly) check(context.Context, []int) error                { return nil }
func (ipOnly) halt(context.Context) error                        { return nil }
func (ipOnly) state(context.Context) (State, error)              { return Unknown, nil }
func (ipOnly) releaseRRC(context.Context) error                  { return nil }
func (ipOnly) page(context.Context) (bool, error)                { return false, nil }
func (ipOnly) addBearer(context.Context, Bearer) (int, error)    { return 0, nil }
func (ipOnly) bearers(context.Context) ([]int, error)            { return nil, nil }
func (ipOnly) releaseBearer(context.Context, int) error          { return nil }
func (ipOnly) addresses(context.Context) ([]netip.Prefix, error) { return nil, nil }
func (ipOnly) broadcast(context.Context, int, bool) error        { return nil }
func (ipOnly) close() error                                      { return nil }
