package cell

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/coder/websocket"

	"mcxbench/instruments"
)

// maxJSON bounds one message from the remote API.
const maxJSON = 8 << 20

// amarisoftRefusal is the "error" of a response.
type amarisoftRefusal string

func (r amarisoftRefusal) Error() string { return "refused: " + string(r) }

// envelope holds the members that any message from a server may have.
type envelope struct {
	Message      string          `json:"message"`
	ID           json.RawMessage `json:"message_id"`
	Notification string          `json:"notification"`
	Error        string          `json:"error"`
	// The greeting's.
	Type      string `json:"type"`
	Name      string `json:"name"`
	Version   string `json:"version"`
	Challenge string `json:"challenge"`

	raw []byte
}

// remoteAPI is the link to one Amarisoft program. It connects when first used, and again after a failure.
type remoteAPI struct {
	setup
	kind    string // the greeting's type: "MME", "ENB" or "MBMSGW"
	address string
	life    context.Context
	end     context.CancelFunc

	turn     chan struct{} // held for one request; guards what follows
	conn     *jsonConn
	greeting envelope
	lastID   int
}

func newRemoteAPI(s setup, kind, address string) *remoteAPI {
	a := &remoteAPI{setup: s, kind: kind, address: address, turn: make(chan struct{}, 1)}
	a.life, a.end = context.WithCancel(context.Background())
	return a
}

func (a *remoteAPI) name() string { return fmt.Sprintf("cell (amarisoft %s at %s)", a.kind, a.address) }

func (a *remoteAPI) errorf(command, format string, args ...any) error {
	return &instruments.Error{Instrument: a.name(), Command: command, Err: fmt.Errorf(format, args...)}
}

func (a *remoteAPI) close() {
	a.end()
	a.turn <- struct{}{}
	defer func() { <-a.turn }()
	a.drop()
}

func (a *remoteAPI) drop() {
	if a.conn != nil {
		a.conn.close()
		a.conn = nil
	}
}

// call sends a message whose other members are those of the struct params, and
// decodes the response into result. Either may be nil. Only what result takes
// is logged, so nothing else that the server holds can reach the record.
func (a *remoteAPI) call(ctx context.Context, message string, params, result any) error {
	x := instruments.Exchange{At: time.Now(), Instrument: "cell", Command: message}
	var members []byte
	if params != nil {
		members, _ = json.Marshal(params)
		x.Command += " " + string(members)
	}
	x.Err = a.use(ctx, x.Command, func(ctx context.Context) error {
		response, err := a.request(ctx, message, members)
		if err != nil || result == nil {
			return err
		} else if err := json.Unmarshal(response.raw, result); err != nil {
			return fmt.Errorf("the response is not as the manual has it: %w", err)
		}
		shown, _ := json.Marshal(result)
		x.Reply = string(shown)
		return nil
	})
	x.Command = a.kind + " " + x.Command
	a.env.Record(x)
	return x.Err
}

// identity makes a round trip, and returns what the server said of itself.
func (a *remoteAPI) identity(ctx context.Context) (text string, err error) {
	err = a.use(ctx, "config_get", func(ctx context.Context) error {
		text = strings.Join(strings.Fields(fmt.Sprintf("%s %q %s", a.kind, a.greeting.Name, a.greeting.Version)), " ")
		_, err := a.request(ctx, "config_get", nil)
		return err
	})
	return text, err
}

// use runs f on a live connection within the time-out, and makes its failure the error that the package promises.
func (a *remoteAPI) use(ctx context.Context, command string, f func(context.Context) error) error {
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	timed, cancel := context.WithTimeout(ctx, a.Timeout)
	defer cancel()
	defer context.AfterFunc(a.life, cancel)()
	if a.conn != nil && a.conn.ended() {
		a.drop()
	}
	err := errors.Join(ctx.Err(), a.life.Err())
	if err == nil && a.conn == nil {
		if err = a.connect(timed); err != nil {
			a.drop()
		}
	}
	if err == nil {
		if err = f(timed); err == nil {
			return nil
		}
	}
	if refused(err) {
		return a.errorf(command, "%w", err)
	}
	a.drop()
	if deadline, _ := timed.Deadline(); !time.Now().Before(deadline) {
		// A socket may see a deadline pass before the contexts do.
		<-timed.Done()
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case a.life.Err() != nil:
		return a.errorf(command, "the connection to the instrument has been closed")
	case timed.Err() != nil:
		return a.errorf(command, "no reply within %v", a.Timeout)
	}
	return a.errorf(command, "%w", err)
}

func (a *remoteAPI) connect(ctx context.Context) error {
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(context.Context, string, string) (net.Conn, error) {
		return a.env.Net().Dial(ctx, netip.AddrPort{}, a.address)
	}}
	defer transport.CloseIdleConnections()
	url := "://" + strings.ReplaceAll(a.address, "%", "%25")
	socket, _, err := websocket.Dial(ctx, "ws"+url, &websocket.DialOptions{ //nolint:bodyclose // the library owns the body
		HTTPClient: &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
		// The server turns away a client with no Origin, whatever its value.
		HTTPHeader: http.Header{"Origin": {"http" + url}},
	})
	if err != nil {
		return fmt.Errorf("cannot connect: %w", err)
	}
	a.conn = newJSONConn(socket)
	if a.greeting, err = a.conn.next(ctx); err != nil {
		return err
	}
	switch g := a.greeting; {
	case g.Message != "ready" && g.Message != "authenticate":
		return fmt.Errorf("the greeting is %q, want ready or authenticate", g.Message)
	case g.Type != "" && !strings.EqualFold(g.Type, a.kind):
		return fmt.Errorf("the server at this address is of type %s, want %s", g.Type, a.kind)
	case g.Message == "ready":
		return nil
	case a.Amarisoft.Password == "":
		return errors.New("the server asks for a password: set amarisoft.password")
	}
	mac := hmac.New(sha256.New, []byte(a.greeting.Type+":"+a.Amarisoft.Password+":"+a.greeting.Name))
	mac.Write([]byte(a.greeting.Challenge))
	if _, err = a.request(ctx, "authenticate", fmt.Appendf(nil, `{"res":%q}`, hex.EncodeToString(mac.Sum(nil)))); refused(err) {
		return errors.New("the server did not take amarisoft.password")
	}
	return err
}

// request returns the response that bears the request's own message_id.
func (a *remoteAPI) request(ctx context.Context, message string, members []byte) (envelope, error) {
	a.lastID++
	text := fmt.Appendf(nil, `{"message":%q,"message_id":%d`, message, a.lastID)
	if len(members) > len("{}") {
		text = append(append(text, ','), members[1:len(members)-1]...)
	}
	if err := a.conn.socket.Write(ctx, websocket.MessageText, append(text, '}')); err != nil {
		return envelope{}, err
	}
	for {
		m, err := a.conn.next(ctx)
		if err != nil {
			return m, err
		} else if string(m.ID) != fmt.Sprint(a.lastID) || m.Notification != "" {
			continue
		} else if m.Error != "" {
			return m, amarisoftRefusal(m.Error)
		}
		return m, nil
	}
}

// jsonConn is read all the time, so that pings are answered and a hang-up is known before the next request.
type jsonConn struct {
	socket   *websocket.Conn
	messages chan envelope
	stop     context.CancelFunc
	done     chan struct{} // closed, after err is set, when reading stops
	err      error
}

func newJSONConn(socket *websocket.Conn) *jsonConn {
	socket.SetReadLimit(maxJSON)
	ctx, stop := context.WithCancel(context.Background())
	c := &jsonConn{socket: socket, messages: make(chan envelope), stop: stop, done: make(chan struct{})}
	go func() {
		defer close(c.done)
		c.err = c.read(ctx)
	}()
	return c
}

func (c *jsonConn) read(ctx context.Context) error {
	for greeted := false; ; greeted = true {
		_, data, err := c.socket.Read(ctx)
		if err != nil {
			return fmt.Errorf("the connection was lost: %w", err)
		}
		m := envelope{raw: data}
		if err := json.Unmarshal(data, &m); err != nil {
			if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); !wrongType {
				return fmt.Errorf("the server sent what is not JSON: %w", err)
			}
		}
		if greeted && m.ID == nil {
			continue // an event
		}
		select {
		case c.messages <- m:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c *jsonConn) next(ctx context.Context) (envelope, error) {
	select {
	case m := <-c.messages:
		return m, nil
	case <-c.done:
		return envelope{}, c.err
	case <-ctx.Done():
		return envelope{}, ctx.Err()
	}
}

func (c *jsonConn) ended() bool {
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

func (c *jsonConn) close() {
	c.stop()
	_ = c.socket.CloseNow()
	<-c.done
}
