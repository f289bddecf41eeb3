package console

import (
	"crypto/subtle"
	"embed"
	"encoding/json"
	"io"
	"io/fs"
	"net"
	"net/http"
	"path"
	"strconv"
	"strings"

	"mcxbench/bench/internal/ladder"
)

//go:embed page
var embedded embed.FS

const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func (c *Console) routes() http.Handler {
	page, _ := fs.Sub(embedded, "page") // what is embedded can always be read
	mux := http.NewServeMux()
	files, _ := fs.ReadDir(page, ".")
	for _, file := range files {
		content, _ := fs.ReadFile(page, file.Name())
		mux.Handle("GET /"+strings.Replace(file.Name(), "index.html", "{$}", 1), asset(file.Name(), string(content)))
	}
	mux.Handle("GET /ladder.js", asset("ladder.js", ladder.Script))
	mux.Handle("GET /ladder.css", asset("ladder.css", ladder.Style))
	mux.HandleFunc("GET /socket", c.serveSocket)
	mux.HandleFunc("GET /bench", func(w http.ResponseWriter, _ *http.Request) { serveJSON(w, c.offer()) })
	mux.HandleFunc("GET /runs", c.history.serveList)
	mux.HandleFunc("GET /runs/{run}/"+reportFile, c.history.serveReport)
	return mux
}

// guard lets through only what names this console as its host, comes from no other origin, and has the
// token. The token is the path's first part and not a cookie, which every port of the host would be sent.
func (c *Console) guard(next http.Handler) http.Handler {
	next = http.StripPrefix("/"+c.token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", pagePolicy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		token, _, slash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch {
		case !c.isOurHost(r):
			http.Error(w, "The console does not answer to this host name. Use its IP address, or the name given to --listen.", http.StatusForbidden)
		case isForeign(r):
			http.Error(w, "The console takes no request from another origin.", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(token), []byte(c.token)) != 1:
			http.Error(w, "Open the whole address that mcxbench console printed. It holds a token, which is new at each start.", http.StatusForbidden)
		case !slash:
			http.Redirect(w, r, "/"+c.token+"/", http.StatusFound)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isOurHost keeps out a page whose own name has been made to resolve to this machine.
func (c *Console) isOurHost(r *http.Request) bool {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	host, port, err := net.SplitHostPort(r.Host)
	if err != nil {
		host, port = strings.Trim(r.Host, "[]"), "80"
	}
	if !ok || host == "" || port != strconv.Itoa(local.Port) {
		return false
	}
	return local.IP.Equal(net.ParseIP(host)) || strings.EqualFold(host, c.hostName) || local.IP.IsLoopback() && strings.EqualFold(host, "localhost")
}

// isForeign says whether another origin's page made the request. Following a link is no such request.
func isForeign(r *http.Request) bool {
	if origin, has := r.Header["Origin"]; has {
		return len(origin) != 1 || !strings.EqualFold(origin[0], "http://"+r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}

// asset serves a part of the page. Its type is not left to the system's table, which may be wrong about scripts.
func asset(name, content string) http.HandlerFunc {
	kind := map[string]string{".html": "text/html", ".css": "text/css", ".js": "text/javascript"}[path.Ext(name)]
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", kind+"; charset=utf-8")
		_, _ = io.WriteString(w, content) // the page has gone
	}
}

func serveJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the page has gone
}
