-- For wrk: asks for the URL's path with a random number below a count in place of its 0.
local count, before, after

function init(args)
  count = tonumber(args[1])
  before, after = wrk.path:match("^(.-)0(.*)$")
  -- Else each turn would ask for the same paths in the same order.
  math.randomseed(tonumber(args[2]))
end

function request()
  return wrk.format(nil, before .. math.random(0, count - 1) .. after)
end
