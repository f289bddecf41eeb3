package server

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/server/internal/web"
)

// startServices starts a server on a network in memory, with no handset.
func startServices(t testing.TB) *Server { return startWith(t, func(*Config) {}) }

func startWith(t testing.TB, adjust func(*Config)) *Server {
	t.Helper()
	settings := DefaultSettings()
	settings.Address = netip.MustParseAddr("127.0.0.1")
	id := settings.WithDefaults()
	security, usim := DefaultSecurity(), aka.DefaultSettings()
	security.Enabled = false // IPsec needs root
	usim.Algorithm, usim.K = aka.XOR, aka.NewKey([16]byte{1})
	config := Config{
		Settings: settings, Security: security, USIM: usim, Keys: keystore.New(), Network: memnet.New(),
		Documents: document.Defaults(id, document.Options{
			XCAPRoot: "https://h/", AuthEndpoint: "https://h/a", TokenEndpoint: "https://h/t", HTTPProxy: "https://h:1", KMSEndpoint: "https://h/k",
		}),
	}
	adjust(&config)
	s, err := Start(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func groupRequest(t *testing.T, s *Server, method string, g document.Group) web.GroupRequest {
	t.Helper()
	marshal, mediaType := g.Marshal, document.KindGroup.Type()
	if method == http.MethodPost {
		marshal, mediaType = document.RegroupRequest{Group: g}.Marshal, document.TypeGMOP
	}
	data, err := marshal()
	if err != nil {
		t.Fatal(err)
	}
	path := document.Selector{Kind: document.KindGroup, User: s.id.UserA, Name: g.ID}
	return web.GroupRequest{Method: method, Path: path, Body: body.Part{Type: mediaType, Data: data}}
}

func TestGroupRequestsAreAnsweredOnTheirMerits(t *testing.T) {
	s := startServices(t)
	const made = "sip:made@mcx.example"
	a, temporary := s.id.GroupA, s.id.GroupT
	request := func(method, id string, constituents ...string) web.GroupRequest {
		return groupRequest(t, s, method, document.Group{ID: id, Constituents: constituents})
	}
	edited := func(edit func(*web.GroupRequest)) web.GroupRequest {
		r := request(http.MethodPut, made)
		edit(&r)
		return r
	}
	for _, c := range []struct {
		name    string
		request web.GroupRequest
		status  int
	}{
		{"global tree", edited(func(r *web.GroupRequest) { r.Path = document.GroupPath(made) }), 403},
		{"another XUI", edited(func(r *web.GroupRequest) { r.Path.User = s.id.UserB }), 403},
		{"media type", edited(func(r *web.GroupRequest) { r.Body.Type = "text/xml" }), 415},
		{"cut body", edited(func(r *web.GroupRequest) { r.Body.Data = r.Body.Data[:50] }), 409},
		{"ID in use", request(http.MethodPut, a), 409},
		{"creation", request(http.MethodPut, made), 201},
		{"replacement", request(http.MethodPut, made), 200},
		{"one constituent", request(http.MethodPost, temporary, a), 409},
		{"repeated constituent", request(http.MethodPost, temporary, a, a), 409},
		{"unknown constituent", request(http.MethodPost, temporary, a, "sip:nobody@mcx.example"), 409},
		{"combination", request(http.MethodPost, temporary, a, made), 201},
		{"temporary constituent", request(http.MethodPost, "sip:other@mcx.example", a, temporary), 409},
		{"deletion of a constituent", request(http.MethodDelete, made), 409},
		{"deletion of the bench's group", request(http.MethodDelete, a), 404},
		{"tear-down", request(http.MethodDelete, temporary), 200},
		{"second tear-down", request(http.MethodDelete, temporary), 404},
		{"deletion by group ID", web.GroupRequest{Method: http.MethodDelete, Path: document.GroupPath(made)}, 200},
	} {
		reply := s.manageGroup(c.request)
		if reply.Status != c.status || reply.Err != nil || (len(reply.Findings) > 0) != (c.status >= 400) {
			t.Errorf("%s: got %+v, want status %d", c.name, reply, c.status)
		}
	}
}

func TestASubscriberIsToldOnlyWhatHasChanged(t *testing.T) {
	s := startServices(t)
	groupA, keysA := document.GroupPath(s.id.GroupA).String(), document.GroupKeysPath(s.id.GroupA).String()
	groupT := document.GroupPath(s.id.GroupT).String()
	watch := &documentWatch{server: s, paths: []string{groupA, keysA, groupT, document.ServiceConfigPath().String()}}
	told := func(kinds ...document.Kind) (diff body.XCAPDiff) {
		for _, part := range watch.state(news{documents: kinds}) {
			var err error
			if diff, err = body.ParseXCAPDiff(part.Data); err != nil {
				t.Fatal(err)
			}
		}
		return diff
	}
	first := told()
	if len(first.Documents) != 2 || len(first.Elements) != 1 {
		t.Fatalf("the first NOTIFY has %+v, want two documents and the keys", first)
	}
	if diff := told(document.KindGroup); diff.Root != "" {
		t.Errorf("with no change there is a NOTIFY: %+v", diff)
	}

	if err := s.CombineGroups(s.id.GroupT, s.id.GroupA, s.id.GroupB); err != nil {
		t.Fatal(err)
	}
	diff := told(document.KindGroup)
	if d := diff.Documents; len(d) != 2 || len(diff.Elements) != 0 || d[0].PreviousETag != first.Documents[0].NewETag || d[1].Sel != groupT {
		t.Errorf("got %+v, want group A changed and group T new", diff)
	}
	if diff = told(document.KindGroupKeys); len(diff.Elements) != 1 || len(diff.Documents) != 0 {
		t.Fatalf("got %+v, want the keys alone", diff)
	}
	keys, err := document.ReadGroupKeys(diff.Elements[0].Content)
	if err != nil || len(keys.Regrouped) != 1 || keys.Regrouped[0].GMKs[0].ID != s.config.Keys.GMK(s.id.GroupT).ID.String() {
		t.Errorf("got the keys %+v and %v, want group T's GMK among them", keys, err)
	}
}

func TestAChangeOfAffiliationsIsFirstUnderWay(t *testing.T) {
	shown := func(n news, groups ...string) string {
		var all []string
		if status := affiliationStatus(groups, n, nil); status != nil {
			for _, a := range status.Affiliations {
				all = append(all, a.Group+" "+*a.Status)
			}
		}
		return strings.Join(all, ", ")
	}
	got := []string{shown(news{pending: true, before: []string{"a", "b"}}, "b", "c"), shown(news{}, "b", "c"), shown(news{})}
	if want := []string{"b affiliated, c affiliating, a deaffiliating", "b affiliated, c affiliated", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAServedRequestWithAFaultIsRoutineUnlessInsistedOn(t *testing.T) {
	s := startServices(t)
	routine := func(kind web.Kind, warning bool) bool {
		s.receiveHTTP(web.Event{Kind: kind, Status: 200, Findings: []mcx.Finding{{Field: "connection", Warning: warning}}})
		return s.TakeAll(func(*Message) bool { return true })[0].Routine
	}
	if !routine(web.DocumentGet, false) {
		t.Error("a request that nobody judges is not routine")
	}
	s.Insist(func(m *Message) bool { return m.Kind == DocumentRequest })
	if routine(web.DocumentGet, false) {
		t.Error("a faulty request that is insisted on is routine")
	}
	if !routine(web.DocumentGet, true) || !routine(web.KMSInit, false) {
		t.Error("a mere warning, or a request of another kind, is not routine")
	}
}
