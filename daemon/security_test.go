package daemon

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/tensorcount/tensorcount/client"
)

func TestOtherAddressesNeedATokenOrAnOptOut(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if _, err := Listen(Config{Address: address, Data: t.TempDir()}); !errors.Is(err, client.ErrBadInput) || !strings.Contains(err.Error(), "--no-auth") {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestForeignHostsAndOrigins(t *testing.T) {
	d := start(t, Config{Hosts: []string{"counter.test"}})
	for _, c := range []struct {
		host, origin string
		want         int
	}{
		{"", "", 200}, {"", d.URL, 200}, {"LOCALHOST:7780", "http://localhost:7780", 200}, {"[::1]:7780", "", 200},
		{"counter.test:7780", "", 200}, {"", "https://counter.test", 200},
		{"rebound.test:7780", "http://rebound.test:7780", 403}, {"localhost.rebound.test", "", 403}, {"", "https://counter.test:8443", 403},
		{"", "http://elsewhere.test", 403}, {"", "null", 403}, {"localhost:7780", "http://localhost:3000", 403},
	} {
		if status, _ := d.send(http.MethodPost, "/v1/count", triangle, "Host", c.host, "Origin", c.origin); status != c.want {
			t.Errorf("Host %q and Origin %q: %d, want %d", c.host, c.origin, status, c.want)
		}
	}
}

func TestTheTokenGuardsAllButThePublicRoutes(t *testing.T) {
	d := start(t, Config{Token: "sesame"})
	d.counts(request(triangle, client.Options{}), "4")
	for _, route := range d.server.routes().Routes() {
		want := http.StatusOK
		if strings.HasPrefix(route.Path, "/v1/") || route.Path == "/metrics" {
			want = http.StatusUnauthorized
		}
		for _, credentials := range []string{"", "Bearer sesam", "Basic sesame"} {
			if status, _ := d.send(route.Method, route.Path, "", "Authorization", credentials); status != want {
				t.Errorf("%s %s with %q: %d, want %d", route.Method, route.Path, credentials, status, want)
			}
		}
	}
}
