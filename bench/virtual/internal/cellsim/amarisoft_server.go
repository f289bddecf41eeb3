package cellsim

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/instruments/network"
)

// program is one of Amarisoft's servers, by the type in its greeting.
type program string

const (
	mme     program = "MME"
	enb     program = "ENB"
	gateway program = "MBMSGW"
)

// object is a JSON object on its way out.
type object = map[string]any

// listenAmarisoft finds three free ports that lie as 9000, 9001 and 9004 do.
func listenAmarisoft(n network.Network, host netip.Addr) (listeners map[program]net.Listener, err error) {
	for range 100 {
		first, failure := n.Listen(netip.AddrPortFrom(host, 0))
		if failure != nil {
			return nil, failure
		}
		listeners, err = map[program]net.Listener{mme: first}, nil
		base := network.AddrPort(first.Addr()).Port()
		for p, offset := range map[program]uint16{enb: 1, gateway: 4} {
			if base+offset < base {
				err = errors.New("the ports have run out")
			} else if l, failure := n.Listen(netip.AddrPortFrom(host, base+offset)); failure != nil {
				err = failure
			} else {
				listeners[p] = l
			}
		}
		if err == nil {
			return listeners, nil
		}
		for _, l := range listeners {
			l.Close()
		}
	}
	return nil, fmt.Errorf("no three free ports for Amarisoft: %w", err)
}

type misbehaviour struct {
	refuse, hang, vanish bool
	delay                time.Duration
}

// amarisoft is Amarisoft's MME, eNB and MBMS gateway.
type amarisoft struct {
	air      *radio.Radio
	o        Options
	started  time.Time
	handlers map[program]map[string]handler
	life     context.Context
	end      context.CancelFunc
	running  sync.WaitGroup

	mu       sync.Mutex
	faults   map[string]misbehaviour
	hung     bool
	received []string
	amarisoftState
}

func startAmarisoft(listeners map[program]net.Listener, air *radio.Radio, o Options) *amarisoft {
	s := &amarisoft{air: air, o: o, started: time.Now(), faults: map[string]misbehaviour{}}
	s.life, s.end = context.WithCancel(context.Background())
	s.boot()
	for p, l := range listeners {
		server := &http.Server{
			Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.serve(p, w, r) }),
			ReadHeaderTimeout: 10 * time.Second,
			ErrorLog:          log.New(io.Discard, "", 0),
			// A connection is counted here until serve, which counts itself, has taken it over.
			ConnState: func(_ net.Conn, state http.ConnState) {
				switch state {
				case http.StateNew:
					s.running.Add(1)
				case http.StateClosed, http.StateHijacked:
					s.running.Done()
				}
			},
		}
		s.running.Go(func() { _ = server.Serve(l) })
		s.running.Go(func() {
			<-s.life.Done()
			_ = server.Close()
		})
	}
	return s
}

func (s *amarisoft) Close() error {
	s.end()
	s.running.Wait()
	s.locked(s.shutDown)
	return nil
}

func (s *amarisoft) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *amarisoft) Refuse(message string) { s.inject(message, misbehaviour{refuse: true}) }
func (s *amarisoft) Hang(message string)   { s.inject(message, misbehaviour{hang: true}) }
func (s *amarisoft) Vanish(message string) { s.inject(message, misbehaviour{vanish: true}) }
func (s *amarisoft) Heal()                 { s.locked(func() { clear(s.faults); s.hung = false }) }

func (s *amarisoft) Delay(message string, d time.Duration) { s.inject(message, misbehaviour{delay: d}) }

func (s *amarisoft) Received() (messages []string) {
	s.locked(func() { messages = slices.Clone(s.received) })
	return messages
}

func (s *amarisoft) inject(message string, m misbehaviour) {
	if message != "" && s.handlers[mme][message] == nil && s.handlers[enb][message] == nil && s.handlers[gateway][message] == nil {
		panic("cellsim: Amarisoft has no message " + message)
	}
	s.locked(func() { s.faults[message] = m })
}

func (s *amarisoft) serve(p program, w http.ResponseWriter, r *http.Request) {
	s.running.Add(1)
	defer s.running.Done()
	if r.Header.Get("Origin") == "" {
		http.Error(w, "missing Origin", http.StatusBadRequest)
		return
	}
	socket, err := websocket.Accept(w, r, &websocket.AcceptOptions{OriginPatterns: []string{"*"}})
	if err != nil {
		return
	}
	defer func() { _ = socket.CloseNow() }()

	c := &client{program: p}
	out := []object{{"message": "ready", "type": p, "name": p, "version": "simulated"}}
	if s.o.Password != "" {
		c.challenge = rand.Text()
		out = []object{{"message": "authenticate", "type": p, "name": p, "challenge": c.challenge}}
	}
	s.locked(func() {
		if s.hung {
			out = nil
		}
	})
	for {
		for _, m := range out {
			m["time"] = time.Since(s.started).Seconds()
			if wsjson.Write(s.life, socket, m) != nil {
				return
			}
		}
		_, request, err := socket.Read(s.life)
		if err != nil {
			return
		}
		var delay time.Duration
		if s.locked(func() { out, delay = s.answer(c, request) }); delay > 0 {
			select {
			case <-time.After(delay):
			case <-s.life.Done():
			}
		}
	}
}

type client struct {
	program   program
	challenge string // until it has been met
}

func (s *amarisoft) answer(c *client, request []byte) (out []object, delay time.Duration) {
	var head struct {
		Message string          `json:"message"`
		ID      json.RawMessage `json:"message_id"`
		Res     string          `json:"res"`
	}
	if err := json.Unmarshal(request, &head); err != nil {
		return []object{{"message": "error", "error": err.Error()}}, 0
	}
	const kept = 4096
	s.received = append(s.received[max(0, len(s.received)-kept+1):], string(request))
	fault, ok := s.faults[head.Message]
	if !ok {
		fault = s.faults[""]
	}
	if fault.vanish {
		s.end()
	}
	if s.hung = s.hung || fault.hang; s.hung || fault.vanish {
		return nil, 0
	}

	response := object{"message": head.Message}
	if head.ID != nil {
		response["message_id"] = head.ID
	}
	var (
		members object
		err     error
	)
	switch handle := s.handlers[c.program][head.Message]; {
	case head.Message == "authenticate" && c.challenge != "":
		members, err = s.authenticate(c, head.Res)
	case c.challenge != "":
		err = errors.New("authentication not done")
	case fault.refuse:
		err = errors.New("internal error")
	case handle == nil:
		err = fmt.Errorf("unknown message: %s", head.Message)
	default:
		members, err = handle(request)
	}
	if maps.Copy(response, members); err != nil {
		response["error"] = err.Error()
	}
	// Events come between a request and its response. They are sent unasked here, so that no client can ignore that.
	out, s.events = append(s.events, response), nil
	return out, fault.delay
}

func (s *amarisoft) authenticate(c *client, res string) (object, error) {
	mac := hmac.New(sha256.New, fmt.Appendf(nil, "%s:%s:%[1]s", c.program, s.o.Password))
	mac.Write([]byte(c.challenge))
	if res != hex.EncodeToString(mac.Sum(nil)) {
		c.challenge = rand.Text()
		return object{"type": c.program, "name": c.program, "challenge": c.challenge}, errors.New("authentication failed")
	}
	c.challenge = ""
	return object{"ready": true}, nil
}
