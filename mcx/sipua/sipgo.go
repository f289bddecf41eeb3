package sipua

import (
	"log/slog"
	"net"

	"github.com/emiago/sipgo/sip"

	"mcxbench/mcx/sipmsg"
)

// sipgo's transactions get each message in a normalised form that holds only what
// their state machines read. When one decides to send, it writes to a wire, and the
// transaction that owns the wire sends the whole message.

func normalRequest(m *sipmsg.Message, f Flow) *sip.Request {
	req := sip.NewRequest(sip.RequestMethod(m.Method), sip.Uri{Scheme: "sip", Host: f.Remote.Addr().String()})
	n, _ := m.CSeq()
	req.AppendHeader(&sip.CSeqHeader{SeqNo: n, MethodName: req.Method})
	req.SetTransport(string(f.Transport))
	req.SetSource(f.Remote.String())
	return req
}

func normalResponse(m *sipmsg.Message) *sip.Response {
	return sip.NewResponse(m.Status, m.Reason)
}

// quiet keeps sipgo off the terminal. Its failures reach us as errors.
func quiet() *slog.Logger { return slog.New(slog.DiscardHandler) }

// wire is a [sip.Connection]. The endpoint owns the sockets, so closing one does nothing.
type wire struct {
	flow  Flow
	write func(sip.Message) error
}

func (w wire) LocalAddr() net.Addr          { return net.UDPAddrFromAddrPort(w.flow.Local) }
func (w wire) WriteMsg(m sip.Message) error { return w.write(m) }
func (wire) Ref(int) int                    { return 1 }
func (wire) TryClose() (int, error)         { return 1, nil }
func (wire) Close() error                   { return nil }
