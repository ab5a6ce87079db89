#include "files/node.hpp"

#include "gyropush/detail/message.hpp"

namespace gyropush::io {

void Node::fail(const std::string& what) const { detail::reject(source_->place(), ": ", what); }

Node Node::operator[](const std::string& name) const {
  if (!has(name)) fail(detail::concatenate("there is no '", name, "' here"));
  return Node(source_->open(name));
}

void Node::require_attribute(const std::string& name) const {
  if (!has_attribute(name)) fail(detail::concatenate("the attribute ", name, " is missing"));
}

std::vector<double> Node::numbers(const std::string& attribute) const {
  require_attribute(attribute);
  return source_->numbers(attribute);
}

std::vector<std::string> Node::texts(const std::string& attribute) const {
  require_attribute(attribute);
  std::vector<std::string> values = source_->texts(attribute);
  for (std::string& value : values) value.erase(value.find_last_not_of(' ') + 1);
  return values;
}

double Node::number(const std::string& attribute, std::optional<double> fallback) const {
  if (fallback && !has_attribute(attribute)) return *fallback;
  const std::vector<double> values = numbers(attribute);
  if (values.size() != 1) fail(detail::concatenate("the attribute ", attribute, " is not a single number"));
  return values[0];
}

std::string Node::text(const std::string& attribute, const std::optional<std::string>& fallback) const {
  return fallback && !has_attribute(attribute) ? *fallback : texts(attribute)[0];
}

std::string Node::exact_text(const std::string& attribute, const std::string& fallback) const {
  return has_attribute(attribute) ? source_->texts(attribute)[0] : fallback;
}

}  // namespace gyropush::io
