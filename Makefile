GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/tools/golangci-lint-$(GOLANGCI_LINT_VERSION)
GENERATOR := internal/kernel/asmgen
export CGO_ENABLED := 0

.PHONY: build run test lint install

build:
	go build -trimpath -o bin/tensorcount ./cmd/tensorcount

run: build
	bin/tensorcount count examples/sprinkler.cnf

# The fixed seed makes the property tests repeatable; plain `go test` draws new cases.
test:
	RAPID_SEED=1 go test ./...
	RAPID_SEED=1 go test -tags purego ./internal/kernel ./float
	go test -C $(GENERATOR) .

lint: $(GOLANGCI_LINT)
	go vet ./...
	GOARCH=arm64 go vet ./internal/kernel
	go vet -C $(GENERATOR) .
	$(GOLANGCI_LINT) run
	cd $(GENERATOR) && $(CURDIR)/$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin/tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/tools/golangci-lint $@

install:
	go install -trimpath ./cmd/tensorcount
